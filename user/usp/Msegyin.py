"""Read SEG-Y, Seismic Unix, SEG-2 or USP files."""

from rsfusp.cli.command import Command
from rsfusp.drivers.tapes.sfsegyin import PROGRAM

program = Command(PROGRAM)
