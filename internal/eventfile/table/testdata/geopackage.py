"""Writes layers.gpkg, with small pages so that its tables have interior and overflow pages."""

import pathlib
import sqlite3
import struct

path = pathlib.Path(__file__).with_name("layers.gpkg")
path.unlink(missing_ok=True)
db = sqlite3.connect(path)
db.executescript("""
PRAGMA page_size = 512;
CREATE TABLE gpkg_contents (table_name TEXT, data_type TEXT);
CREATE TABLE gpkg_geometry_columns (table_name TEXT, column_name TEXT, srs_id INTEGER);
CREATE TABLE gpkg_spatial_ref_sys (srs_id INTEGER, organization, organization_coordsys_id, PRIMARY KEY (srs_id));
INSERT INTO gpkg_contents VALUES ('events', 'features'), ('seen', 'features');
INSERT INTO gpkg_geometry_columns VALUES ('events', 'geom', 7);
INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'EPSG', 4326);
CREATE TABLE "events" (fid INTEGER PRIMARY KEY, -- a comment, (
    geom POINT, [a, b] TEXT(9) CHECK (CAST(1 AS TEXT) IN ('1', ')')), n REAL, ok BOOLEAN);
CREATE VIEW seen AS SELECT * FROM events;
""")
for i in range(40):
    point = b"GP\0\1\7\0\0\0" + struct.pack("<BIdd", 1, 1, i, 0.5)
    db.execute(
        "INSERT INTO events VALUES (?, ?, ?, ?, ?)",
        (10 * i, point if i else None, "é" * (700 if i == 9 else i), -i / 4, i % 2),
    )
db.execute("ALTER TABLE events ADD COLUMN late TEXT DEFAULT 'it''s'")
db.commit()
