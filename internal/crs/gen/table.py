"""Write systems.tsv.gz from the EPSG dataset and Esri's codes, as pyproj ships them.

Run it in internal/crs, with no PROJ grids installed. table.go describes the lines.
"""

import gzip
import itertools
import math
import sqlite3
import warnings
from collections import defaultdict
from pathlib import Path

from pyproj import CRS, Geod, Transformer, datadir
from pyproj.transformer import TransformerGroup

METHODS = {"1024", "9801", "9802", "9804", "9807", "9809", "9812", "9815", "9820", "9822"}
# EPSG's codes for each of a system's parameters, in the order of the constants in method.go.
SLOTS = [
    "8801 8811 8821",
    "8802 8812 8822",
    "8823",
    "8824",
    "8805 8815",
    "8806 8816 8826",
    "8807 8817 8827",
    "8813",
    "8814",
]
UNITS = {"metre": "m", "foot": "ft", "US survey foot": "ftUS"}
# Frames within about 2 m of WGS 84, to which EPSG gives no single step.
MODERN = ("NAD83(", "China Geodetic Coordinate System 2000", "WGS 84")
WORST = 25  # metres: a system whose shift is less accurate is left out

Box = tuple[float, float, float, float]
Shift = tuple[float, ...]  # accuracy, then the seven parameters of a position vector transformation
NO_SHIFT: Shift = (2, 0, 0, 0, 0, 0, 0, 0)

db = sqlite3.connect(Path(datadir.get_data_dir()) / "proj.db")


def numbers(values: tuple[float, ...]) -> str:
    return " ".join(f"{v:.15g}" for v in values)


def area(of: CRS | Transformer) -> Box:
    return of.area_of_use.bounds if of.area_of_use else (-180, -90, 180, 90)


def centre(box: Box) -> tuple[float, float]:
    west, south, east, north = box
    return (west + ((east - west) % 360 or 360) / 2 + 180) % 360 - 180, (south + north) / 2


def side(box: Box) -> float:
    west, south, east, north = box
    return math.sqrt(((east - west) % 360 or 360) * (north - south))


def holds(box: Box, lon: float, lat: float) -> bool:
    west, south, east, north = box
    return south <= lat <= north and (lon - west) % 360 <= ((east - west) % 360 or 360)


def shift_of(operation: Transformer) -> Shift | None:
    """Add up the Helmert steps of an operation, whose rotations are small."""
    total = [0.0] * 7
    for step in operation.definition.split(" step "):
        words = {k: v for k, _, v in (word.partition("=") for word in step.split())}
        if words["proj"] not in ("helmert", "pipeline", "noop", "axisswap", "unitconvert", "push", "pop", "cart"):
            return None
        if words["proj"] == "helmert":
            for i, key in enumerate(["x", "y", "z", "rx", "ry", "rz", "s"]):
                turned = key[0] == "r" and words.get("convention") == "coordinate_frame"
                total[i] += float(words.get(key, 0)) * (-1 if turned != ("inv" in words) else 1)
    return (operation.accuracy, *total) if 0 <= operation.accuracy <= WORST else None


def chosen(chooser: Transformer, place: tuple[float, float]) -> Transformer:
    """Return the operation that pyproj takes at a place."""
    chooser.transform(*place)
    return chooser if chooser.definition.startswith("proj=") else chooser.get_last_used_operation()


def widened(shift: Shift, operation: Transformer, chooser: Transformer, box: Box) -> Shift:
    """Raise a shift's stated error where, towards a corner of the box, pyproj takes another that disagrees."""
    west, south, east, north = box
    error = shift[0]
    for u, v in itertools.product((0.1, 0.9), repeat=2):
        place = (west + u * ((east - west) % 360 or 360) + 180) % 360 - 180, south + v * (north - south)
        local = chosen(chooser, place)
        if other := shift_of(local):
            gap = Geod(ellps="WGS84").inv(*local.transform(*place), *operation.transform(*place))[2]
            error = max(error, math.ceil(gap + other[0])) if gap > 1 else error
    return (error, *shift[1:])


def projected(crs: CRS) -> tuple[str, ...] | None:
    """Return the method, unit, axes and parameters of a system that the package can convert."""
    conversion, axes = crs.coordinate_operation, crs.axis_info
    order = "".join(axis.direction[0] for axis in axes)
    if not conversion or conversion.method_code not in METHODS or order not in ("en", "ne"):
        return None
    if axes[0].unit_name not in UNITS or area(crs)[1] < -90:  # a withdrawn system may have no area
        return None
    values = [0.0, 0, 0, 0, 1, 0, 0, 0, 0]
    for p in conversion.params:
        value = float(p.value) * p.unit_conversion_factor
        slot = next(i for i, codes in enumerate(SLOTS) if p.code in codes.split())
        values[slot] = math.degrees(value) if p.unit_category == "angular" else value
    if values[4] <= 0 or conversion.method_code == "9804" and values[0]:  # PROJ refuses these
        return None
    return conversion.method_code, UNITS[axes[0].unit_name], order, numbers(tuple(values))


def datum_lines(code: int, systems: list[tuple[str, CRS]]) -> list[tuple[str, ...]]:
    """Return the line of a geographic system, and those of the projected ones on it."""
    base = CRS.from_epsg(code)
    if not (base.ellipsoid and base.datum and base.prime_meridian) or base.prime_meridian.longitude:
        return []
    if [(a.direction, a.unit_name) for a in base.axis_info] != [("north", "degree"), ("east", "degree")]:
        return []
    # The datum's own shift is the one that serves many of its systems, over a wide area.
    centres = [centre(area(crs)) for _, crs in systems] or [centre(area(base))]
    chooser = Transformer.from_crs(base, 4326, always_xy=True)
    group = TransformerGroup(base, 4326, always_xy=True)
    offers = [(shift, area(t), t) for t in group.transformers if (shift := shift_of(t))]
    modern = base.name.startswith(MODERN)
    if not offers and not modern:
        return []
    own, box = NO_SHIFT, area(base)
    if not modern:
        own, served, operation = max(
            offers, key=lambda o: (sum(holds(o[1], *c) for c in centres) * math.sqrt(side(o[1])), -o[0][0])
        )
        modern = math.hypot(*own[1:4]) < 3 and abs(base.ellipsoid.semi_major_metre - 6378137) < 0.1
        own, box = (NO_SHIFT, box) if modern else (widened(own, operation, chooser, served), served)
    (datum,) = db.execute(
        "select datum_code from geodetic_crs where auth_name = 'EPSG' and code = ?", (code,)
    ).fetchone()
    aliases = db.execute("select alt_name from alias_name where table_name = 'geodetic_datum' and code = ?", (datum,))
    name = base.datum.name.removesuffix(" ensemble")
    shape = base.ellipsoid.semi_major_metre, base.ellipsoid.inverse_flattening
    names = "|".join([name, *sorted({alias for (alias,) in aliases} - {name})])
    lines: list[tuple[str, ...]] = [
        ("G", f"EPSG:{code}", base.name, numbers(box), numbers(own), names, base.ellipsoid.name, numbers(shape))
    ]
    for key, crs in systems:
        if not (definition := projected(crs)):
            continue
        operation = chosen(chooser, centre(area(crs)))
        if shift := shift_of(operation) or (NO_SHIFT if modern else None):
            shift = shift if modern else widened(shift, operation, chooser, area(crs))
            lines.append(("P", key, crs.name, numbers(area(crs)), numbers(shift), *definition))
    return lines


def main() -> None:
    warnings.simplefilter("ignore")  # of the grids that are missing
    # Of equal systems the first is the one in use: EPSG's before Esri's, and its oldest codes have five digits.
    on: dict[int, list[tuple[str, CRS]]] = defaultdict(list)
    for authority, code, base in db.execute(
        "select auth_name, code, geodetic_crs_code from projected_crs where auth_name in ('EPSG', 'ESRI')"
        " and (auth_name = 'EPSG' or code > 33000) and geodetic_crs_auth_name = 'EPSG'"
        " order by deprecated, auth_name, code < 20000, code"
    ):
        on[base].append((f"{authority}:{code}", CRS.from_authority(authority, code)))
    geographic = "from geodetic_crs where auth_name = 'EPSG' and not deprecated and type ="
    lines = []
    for (code,) in db.execute(f"select min(code) {geographic} 'geographic 2D' group by datum_code order by 1"):
        lines += datum_lines(code, on[code])
    known = {line[1] for line in lines}
    for code, flat in db.execute(
        f"select code, (select min(code) {geographic} 'geographic 2D' and datum_code = g.datum_code)"
        " from geodetic_crs g where auth_name = 'EPSG' and type = 'geographic 3D' and not deprecated union"
        " select code, horiz_crs_code from compound_crs where auth_name = 'EPSG' order by 1"
    ):
        if f"EPSG:{flat}" in known:
            lines.append(("A", f"EPSG:{code}", f"EPSG:{flat}"))
    text = "".join("\t".join(line) + "\n" for line in lines)
    Path("systems.tsv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
