"""Rotate four-component shear data.

Sources and receivers turn together by angle= degrees, from axis 1 toward axis 2:
11' = c^2 11 + s^2 22 + sc (12 + 21), and so on. Rotating by a layer's fast direction puts its fast
wave on 11 and its slow wave on 22. The components 11, 12, 21, 22, source first, are the last axis
of one file, or four files. Where an RSF file of angles has NaN, as sfalford writes for isotropic
rock, nothing is rotated.
"""

from rsfusp.cli.arguments import File
from rsfusp.cli.components import INPUTS, OUTPUTS, read_components, write_components
from rsfusp.cli.job import Job
from rsfusp.cli.program import Program
from rsfusp.io.horizons import CurveReader, is_file_name, is_rsf
from rsfusp.shear.rotation import RotateOptions, rotation


def run(job: Job, options: RotateOptions) -> None:
    data = read_components(job, options)
    curves = CurveReader(data.layout.time, data.cdp, options)
    given = str(job.path("angle"))
    in_rsf = is_file_name(given) and is_rsf(given)
    angle = job.open_path(given).mapped() if in_rsf else curves.one("angle", given, "angle")
    change = rotation(data, angle, curves.optional("below", job.path("below")))
    blocks = data.changed(change, data.selected(options))
    job.warn(*curves.notes)
    job.note(*data.dead_notes(write_components(job, data, data.layout, blocks)))


program = Program(
    name="sfrottnsr",
    doc=__doc__,
    example="sfuspsynth kind=shear count=20 | sfrottnsr angle=30 > rotated.rsf",
    options=RotateOptions,
    run=run,
    reads=False,
    files=(
        File(
            "angle",
            "degrees: a number, a pick file of CDP and angle, or an RSF file with a value for "
            "each trace, CDP or sample",
            required=True,
            rsf=False,
        ),
        File("below", "rotate only from this time, or this picked horizon, down", rsf=False),
        *INPUTS,
        *OUTPUTS,
    ),
)
