"""Rotate shear data of four components, or of two."""

from rsfusp.cli.command import Command
from rsfusp.drivers.shear.sfrottnsr import PROGRAM

program = Command(PROGRAM)
