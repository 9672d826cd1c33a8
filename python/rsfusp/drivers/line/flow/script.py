"""The text of the SConstruct. Whatever comes from the user or the data is a Python literal."""

import hashlib
import re
import textwrap
from typing import Any

from rsfusp.core.params import TIME
from rsfusp.drivers.line.flow.choices import DECLARED, FILES, STAGES, Choices

#: What the flow writes.
RESULTS = re.compile(
    r"(raw|head|field|datumed|ready|velocity[0-9]*|gathers|stack|uncorrected|before)\.rsf"
    r"|(picks|refraction|shifts|killed|decon|field|residual[0-9]*|stations|agreement)\.csv"
    r"|stack\.sgy|report\.html|flow\.log"
)

_TOP = '''\
"""From field files to a stack. Edit a choice below, then run `scons` in this folder.

Only the steps that a change affects run again. `scons -c` removes all that they made. Times are in
seconds, frequencies in Hz, and distances in the unit of the headers. A choice that is None is left
to its program, whose manual (`sfuspprep --help`) says more.

The results are report.html, stack.rsf, stack.sgy, gathers.rsf, velocity.rsf and stations.csv.
"""

from glob import glob

from rsfusp.proj import *

IMPORTED = set(globals())

# The field files, as names or patterns.
'''

_FLOW = '''

# ======== The flow ========

CHOICES = """
@CHOICES@
""".split()
for name in sorted(set(globals()) - IMPORTED - {"IMPORTED", "CHOICES", *CHOICES}):
    print(f"SConstruct: warning: {name} is not one of the choices, so no step reads it")
for name in sorted(set(CHOICES) - set(globals())):
    raise SystemExit(f"SConstruct: the choice {name} is missing; put it back, or mend its spelling")


def given(names):
    """These choices as key=value words."""
    words = []
    for name in names.split():
        value = globals()[name]
        if value not in (None, ""):
            items = value if isinstance(value, list | tuple) else [value]
            words.append(f"{name}=" + quote(",".join(f"{item}" for item in items)))
    return " ".join(words)


def named(*names):
    """Those of your files that are given, so that a step runs again when one changes."""
    return [name for name in names if name]


SetOption("num_jobs", 2)
Log("flow.log")

tapes = [name for pattern in files for name in sorted(glob(pattern)) or [pattern]]
Flow(
    "raw head field",
    tapes + named(*(sps or ()), sources, receivers),
    f"""segyin {" ".join("tape=" + quote(pattern) for pattern in files)}
        {given("dt o1 n1 su endian format ns salvage")} tfile=field.rsf
    | uspgeom {given("sps sources receivers skey rkey words counit")}
        {given("binning bin azimuth origin")} tfile=head.rsf""",
    stdin=0,
)

# The traces stay on a floating datum until they are stacked. shifts.csv leads to the flat one.
picks = "picks.csv" if method == "refraction" and not breaks else None
breaks_word = f"breaks={quote(breaks or picks)}" if breaks or picks else ""
Flow(
    ["datumed", "refraction.csv", "shifts.csv", *named(picks)],
    ["raw", "head", *named(breaks)],
    f"""refstat {given("method vw vrep datum source minoff maxoff")} {breaks_word}
        floating=y table=refraction.csv shifts=shifts.csv""",
)

editing = "uspprep " + given("keep drop offmin offmax kill notch tpow xmute tmute xinner tinner")
shaping = given("band agc")
if decon:
    Flow(
        "ready killed.csv decon.csv",
        "datumed",
        f"""{editing} killed=killed.csv
        | scdecon tstr={quote(dstr)} tstp={quote(dstp)} {given("whiten")} table=decon.csv
        | uspprep {shaping}""",
    )
else:
    Flow("ready killed.csv", "datumed", f"{editing} {shaping} killed=killed.csv")


def picking(traces, number):
    """The picks are measured on the traces themselves (orig=), so a coarse scan is enough."""
    return f"""opstf --input={traces} {given("v0")} np=16
        | opstk orig={traces} quartic=n {given("vmin vmax tnmo vnmo guide dev")}
            {given("angle mix smooth")} vel=velocity{number}.rsf > /dev/null"""


def one_round(number):
    """Fit the statics under the last velocities, then pick the velocities under these statics."""
    table, velocity = f"residual{number}.csv", f"velocity{number - 1}.rsf"
    Flow(
        table,
        ["ready", velocity],
        f"""uspnmo velocity={velocity} str={quote(strfit)}
        | sccor {given("tstr tstp terms ms")} table={table}""",
        stdout=0,
    )
    Flow(
        f"velocity{number}",
        ["ready", table, *named(guide)],
        f"""scapply table={table} --out=stdout > aligned.tmp
        && {picking("aligned.tmp", number)} && env rm aligned.tmp""",
        stdout=-1,
    )
    return [table, f"velocity{number}"]


Flow("velocity0", ["ready", *named(guide)], picking("ready.rsf", 0), stdin=0, stdout=-1)
Rounds("residual.csv velocity", one_round, most=rounds, within=settle)

moveout = f"uspnmo velocity=velocity.rsf {given('str')}"
stacking = f"uspstack {given('loud normpow')} grid=y"
Flow("gathers", "ready residual.csv velocity", f"scapply table=residual.csv | {moveout}")
# Header and samples are in one file, so that Madagascar's programs read it from any folder.
Flow("stack", "gathers shifts.csv", f"{stacking} shifts=shifts.csv --out=stdout")
Flow("stack.sgy", "stack", "segyout tape=stack.sgy", stdout=-1)

# One table of all the corrections, which takes raw traces to the flat datum in sfscapply.
total = "refraction.csv"
if decon:
    total = "field.csv"
    Flow(
        total,
        "raw refraction.csv decon.csv",
        "scapply table=refraction.csv plus=decon.csv total=field.csv",
        stdout=0,
    )
Flow(
    "stations.csv",
    ["raw", total, "residual.csv"],
    f"scapply table={total} plus=residual.csv total=stations.csv",
    stdout=0,
)

# For the report: the same stack without any station correction.
Flow("uncorrected", "raw velocity", f"{editing} {shaping} | {moveout}")
Flow("before", "uncorrected", stacking)
Flow(
    "report.html agreement.csv",
    "stack before raw gathers uncorrected velocity refraction.csv residual.csv flow.log".split()
    + named(breaks or picks),
    f"""uspreport {given("title unit tstr tstp")} before=before.rsf raw=raw.rsf
        gathers=gathers.rsf uncorrected=uncorrected.rsf velocity=velocity.rsf
        {breaks_word} refraction=refraction.csv residual=residual.csv log=flow.log
        stats=agreement.csv""",
)

End()
'''

_SEALED = "# By these marks sfuspline knows its file, and leaves it alone once it is edited:"
_SEAL = re.compile(rf"^{_SEALED} (\w+) (\w+)\n", re.MULTILINE)


def script(choices: Choices, request: str) -> str:
    """The whole file. ``request`` is the ``digest`` of what the user asked for."""
    lines = [_assignment("files", choices.values["files"])]
    for heading, _, names in STAGES:
        lines.append(f"\n\n# ======== {heading} ========")
        for name in names.split():
            comment = f"{_about(name)} {choices.reasons.get(name, '')}"
            lines += ["", *textwrap.wrap(comment, 100, initial_indent="# ", subsequent_indent="# ")]
            lines.append(_assignment(name, choices.values[name]))
    known = " ".join(["files", *(names for _, _, names in STAGES)])
    listed = textwrap.indent(textwrap.fill(known, 96), "    ")
    text = _TOP + "\n".join(lines) + "\n" + _FLOW.replace("@CHOICES@", listed)
    return f"{text}\n{_SEALED} {request} {digest(text)}\n"


def _about(name: str) -> str:
    declared = DECLARED.get(name)
    text = declared.help if declared else FILES[name].help
    if declared and declared.unit not in ("", TIME, "Hz", "s"):
        text += f" ({declared.unit})"
    if declared and declared.choices:
        text += ". One of " + ", ".join(f'"{choice}"' for choice in declared.choices)
    return f"{text[0].upper()}{text[1:]}."


def _assignment(name: str, value: Any) -> str:
    def literal(item: Any) -> str:
        if isinstance(item, str):  # in ASCII, the file reads alike in every locale
            text = ascii(item)
            return text if '"' in text else f'"{text[1:-1]}"'
        return repr(item).removesuffix(".0")

    if not isinstance(value, list | tuple):
        return f"{name} = {literal(value)}"
    line = f"{name} = [{', '.join(map(literal, value))}]"
    if len(line) <= 100:
        return line
    return "\n".join([f"{name} = [", *(f"    {literal(item)}," for item in value), "]"])


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


def origin(text: str) -> tuple[str | None, bool]:
    """The request that an SConstruct was written for, if it says, and whether it was edited."""
    if not (seal := _SEAL.search(text)):
        return None, True
    return seal[1], seal.end() < len(text) or digest(text[: seal.start() - 1]) != seal[2]
