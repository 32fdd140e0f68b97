"""Read a portal's CSV with pandas, and print what it holds as JSON.

Usage: read_csv.py FILE [COLUMN...]. With columns, only those are read.
"""

import json
import sys

import pandas as pd  # type: ignore[import-untyped]


def main(path: str, columns: list[str]) -> None:
    frame = pd.read_csv(path, usecols=columns or None)
    times = pd.to_datetime(frame["Date"], format="%m/%d/%Y %I:%M:%S %p")
    placed = times[frame["Latitude"].notna() & frame["Longitude"].notna()]
    print(json.dumps({"rows": len(frame), "events": len(placed)}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
