"""Write a SEG-Y, Seismic Unix or USP file."""

from rsfusp.cli.command import Command
from rsfusp.drivers.tapes.sfsegyout import PROGRAM

program = Command(PROGRAM)
