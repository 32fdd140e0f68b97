"""Answer, with pyproj, for each system on standard input: a line of JSON for a line of JSON."""

import json
import sys
from functools import cache

from pyproj import CRS, Transformer


@cache
def to_wgs84(base):
    return Transformer.from_crs(base, 4326, always_xy=True)


for line in sys.stdin:
    asked = json.loads(line)
    crs = CRS(asked["Code"])
    base = asked["Base"]
    west, south, east, north = crs.area_of_use.bounds
    width = (east - west) % 360 or 360
    shares = [(0.5, 0.5), (0.1, 0.1), (0.9, 0.1), (0.1, 0.9), (0.9, 0.9)]
    lon = [(west + u * width + 180) % 360 - 180 for u, _ in shares]
    lat = [south + v * (north - south) for _, v in shares]
    x, y = lon, lat
    if crs.is_projected:
        x, y = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(lon, lat)
    answer = {
        "Own": list(zip(lon, lat, strict=True)),
        "Place": list(zip(x, y, strict=True)),
        "WGS84": list(zip(*to_wgs84(base).transform(lon, lat), strict=True)),
    }
    if asked["Texts"]:
        answer["Texts"] = [crs.to_wkt("WKT1_ESRI"), crs.to_wkt("WKT1_GDAL"), crs.to_wkt(), crs.to_json()]
    if asked["PROJJSON"]:
        ours = CRS.from_json(asked["PROJJSON"])
        answer["Differs"] = ours != crs or ":".join(ours.to_authority() or ()) != asked["Code"]
    print(json.dumps(answer))
