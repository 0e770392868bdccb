"""Writes the instances again: from 40 to 85 cities, spread evenly over a square."""

import random
from pathlib import Path

rng = random.Random(1)
for name in ("train", "test"):
    folder = Path(__file__).parent / name
    folder.mkdir(exist_ok=True)
    for count in range(40, 90, 5):
        cities = [f"{rng.randrange(1000)} {rng.randrange(1000)}\n" for _ in range(count)]
        (folder / f"cities{count}.txt").write_text("".join(cities))
