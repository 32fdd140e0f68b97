"""Write shapely.json: what shapely makes of the polygons in a GeoJSON file."""

import json
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import shapely
from scipy.special import owens_t

shapes = list(shapely.from_geojson(Path(sys.argv[1]).read_text()).geoms)
# A district that lies across others, so that the union has crossings.
shapes.append(shapes[2].centroid.buffer(0.04).difference(shapes[2].centroid.buffer(0.02)))
union = shapely.orient_polygons(shapely.union_all(shapes))
random = np.random.default_rng(1)
low, high = np.reshape(union.bounds, (2, 2))


def rings(shape):
    parts = shapely.get_parts(shape)
    return [[list(ring.coords) for ring in shapely.get_rings(p)] for p in parts]


def gaussian_mass(centre, sigma):
    """Sum the signed triangles from the centre to each edge, by Owen's T."""
    mass = 0.0
    for part in rings(union):
        for ring in part:
            z = (np.array(ring) - centre) @ [1, 1j] / sigma
            along = np.diff(z) / np.abs(np.diff(z))
            a, b = z[:-1] / along, z[1:] / along
            h = -a.imag
            mass += np.sum(np.angle(b / a)) / (2 * np.pi)
            mass -= np.sum(owens_t(h, b.real / h) - owens_t(h, a.real / h))
    return mass


vertices = shapely.get_coordinates(shapes)
middles = (vertices[1:] + vertices[:-1]) / 2
points = np.vstack([random.uniform(low, high, (20000, 2)), vertices, middles])
labels = np.full(len(points), -1)
for i, shape in reversed(list(enumerate(shapes))):
    labels[shapely.intersects_xy(shape, points)] = i

boxes, circles, gaussians = [], [], []
for vertex in random.choice(vertices, 60):
    size = 10 ** random.uniform(-3.5, -1)
    centre = vertex + size * random.normal(size=2)
    box = [*(centre - size), *(centre + size)]
    boxes.append([*box, union.intersection(shapely.box(*box)).area])
    circle = shapely.Point(centre).buffer(size, quad_segs=2048).exterior
    circles.append([*centre, size, circle.intersection(union).length / circle.length])
    gaussians.append([*centre, size, gaussian_mass(centre, size)])

overlaps = [a.intersection(b) for a, b in combinations(shapes, 2)]
result = {
    "Polygons": [{"Parts": [[r[:-1] for r in p] for p in rings(s)]} for s in shapes],
    "Areas": [shape.area for shape in shapes],
    "Area": union.area,
    "Overlap": shapely.union_all(overlaps).area,
    "Border": union.length,
    "Points": np.column_stack([points, labels]).tolist(),
    "Boxes": boxes,
    "Circles": circles,
    "Gaussians": gaussians,
}
Path("shapely.json").write_text(json.dumps(result))
