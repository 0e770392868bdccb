#!/usr/bin/env python3
"""Simulated annealing for the travelling salesman, as a command. It prints its tour's length."""

import argparse
import math
import random

STEPS = 20_000


def nearest_neighbour_tour(distance):
    tour, rest = [0], set(range(1, len(distance)))
    while rest:
        tour.append(min(rest, key=distance[tour[-1]].__getitem__))
        rest.remove(tour[-1])
    return tour


def reverse(tour, i, j, d):
    """The change in length from reversing the cities from i to j, and those cities afterwards."""
    before, first, last, after = tour[i - 1], tour[i], tour[j], tour[(j + 1) % len(tour)]
    change = d[before][last] + d[first][after] - d[before][first] - d[last][after]
    return change, lambda: tour[j : i - 1 : -1]


def shift(tour, i, j, d):
    """The same for moving the city at i to just behind the one at j."""
    before, city, following = tour[i - 1 : i + 2]
    last, after = tour[j], tour[(j + 1) % len(tour)]
    removed = d[before][city] + d[city][following] + d[last][after]
    change = d[before][following] + d[last][city] + d[city][after] - removed
    return change, lambda: [*tour[i + 1 : j + 1], city]


def anneal(cities, seed, start, move, heat, cooling, plateau, shifts=0.0):
    rng, n = random.Random(seed), len(cities)
    d = [[math.dist(a, b) for b in cities] for a in cities]
    tour = nearest_neighbour_tour(d) if start == "greedy" else rng.sample(range(n), n)
    length = best = sum(d[a][b] for a, b in zip(tour, [*tour[1:], tour[0]], strict=True))
    temperature = heat * sum(sorted(row)[1] for row in d) / n  # in distances to a neighbour
    shifts = {"reverse": 0, "shift": 1, "mixed": shifts}[move]
    for step in range(1, STEPS + 1):
        i, j = 1 + int(rng.random() * (n - 1)), 1 + int(rng.random() * (n - 1))
        if i != j:
            i, j = (i, j) if i < j else (j, i)
            change, moved = (shift if rng.random() < shifts else reverse)(tour, i, j, d)
            if change <= -temperature * math.log(1 - rng.random()):
                tour[i : j + 1] = moved()
                length += change
                best = min(best, length)
        if step % plateau == 0:
            temperature *= cooling
    return best


def read_cities(path):
    with open(path) as file:  # noqa: PTH123 (importing pathlib would slow every run)
        return [tuple(map(float, line.split())) for line in file]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", help="a file with the x and y of one city on each line")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--start", choices=["random", "greedy"], default="random")
    parser.add_argument("--move", choices=["reverse", "shift", "mixed"], default="reverse")
    parser.add_argument("--shifts", type=float, default=0.5, help="their share of mixed moves")
    parser.add_argument("--heat", type=float, default=10, help="the first temperature")
    parser.add_argument("--cooling", type=float, default=0.95, help="a factor for each plateau")
    parser.add_argument("--plateau", type=int, default=100, help="steps at one temperature")
    options = vars(parser.parse_args())
    print(f"length: {anneal(read_cities(options.pop('instance')), **options):.2f}")
