"""A quick score for plans, to steer the search: drivers choose from a pool of routes, at link times held still."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import KM_SLACK, Floats, Ints, Mask, Offsets, Ragged
from engine.compiling import compiled
from engine.mixed.equilibrium import Equilibrium, Market, links_of, rows_of
from engine.traffic.k_routes import Journeys
from engine.traffic.kernels import Routes

MOST_PAIRS = 6_000
POOL_ROUTES = 40_000
STRANDED, MISSING, LOSS = range(3)  # trips; the stations that they lack; the objective, with less being better
LAST_ROUTE = 3  # that a pair's drivers consider: a station on later routes alone changes nothing


class Pool(NamedTuple):
    first: Offsets
    start: Offsets
    links: Ints
    minutes: Floats  # per route, with charging
    trips: Floats
    site: Ints  # per link, as are the next two
    km: Floats
    at_tail: Mask
    start_km: float
    full_km: float
    paths: int
    logit: float
    bonus: float
    by_time: bool


class Estimate:
    def __init__(self, market: Market) -> None:
        self._market = market
        trips = market.who.trips * market.who.electric
        # A systematic sample in proportion to trips: it holds every pair where there are few.
        each = trips.sum() / MOST_PAIRS
        if np.count_nonzero(trips) > MOST_PAIRS:
            trips = each * np.diff(np.floor(np.cumsum(trips) / each + 0.5), prepend=0)
        rows, who = np.flatnonzero(trips), market.who
        self._who = Journeys(who.origin[rows], who.destination[rows], who.electric[rows], trips[rows])
        depth = max(market.paths, min(3 * market.paths + 10, POOL_ROUTES // max(len(rows), 1)))
        self._routes = market.pick(self._who, market.charging(None), market.unlimited.minutes, depth)[0]
        self._price(market.unlimited)

    def learn(self, found: Equilibrium) -> None:
        """Takes this plan's link times, and adds its routes to the pool."""
        market = self._market
        routes = market.pick(self._who, market.charging(found.built), found.minutes, market.paths)[0]
        self._routes = market.merged([self._routes, routes])
        self._price(found)

    def score(self, built: Mask) -> Floats:
        return self._per_row(built)[:, :LAST_ROUTE].sum(axis=0)

    def toggled(self, built: Mask, sites: Ints) -> Floats:
        """The score if each of these sites alone were opened, or closed."""
        now = self._per_row(built)
        changes = _changes(self._pool, built.copy(), now, sites, self._users.start, self._users.items, self._first_use)
        return now[:, :LAST_ROUTE].sum(axis=0) + changes

    def _per_row(self, built: Mask) -> Floats:
        return _scores(self._pool, built, np.arange(len(self._who.trips), dtype=np.int32))

    def _price(self, found: Equilibrium) -> None:
        market, settings, routes = self._market, self._market.settings, self._routes
        row, km, charging = rows_of(routes), market.graph.length_km, market.charging(found.built)
        links = links_of(routes).take(np.lexsort((links_of(routes).sums(found.minutes), row)))
        self._routes = Routes(routes.first, links.start, links.items, routes.vehicles)
        beyond = np.maximum(links.sums(km) - settings.start_km, 0)
        self._pool = Pool(
            first=routes.first,
            start=links.start,
            links=links.items,
            minutes=links.sums(found.minutes) + settings.charge_min_per_km * beyond,
            trips=self._who.trips,
            site=market.sites.of_link,
            km=km,
            at_tail=charging.at_tail,
            start_km=charging.start_km,
            full_km=charging.full_km,
            paths=market.paths,
            logit=settings.logit,
            bonus=settings.station_bonus_min,
            by_time=settings.objective == "time",
        )
        rows, sites = max(len(self._who.trips), 1), len(market.sites.ids)
        keys = market.sites.of_link[links.items].astype(np.int64) * rows + row[links.owners]
        uses, first = np.unique(keys, return_index=True)
        self._first_use = links.owners[first]
        self._users = Ragged(np.searchsorted(uses, np.arange(sites + 1) * rows), (uses % rows).astype(np.int32))


@compiled
def _scores(pool: Pool, built: Mask, rows: Ints) -> Floats:
    first, start, links, minutes, trips, site, km, at_tail = pool[:8]  # fields read in a loop are slower
    scores = np.zeros((len(rows), 4))
    for place in range(len(rows)):
        row, taken, fewest, least, weights, total = rows[place], 0, 99, np.inf, 0.0, 0.0
        for route in range(first[row], first[row + 1]):
            scores[place, LAST_ROUTE] = route
            left, missing, passed, standing = pool.start_km, 0, 0, 0
            for at in range(start[route], start[route + 1]):
                link = links[at]
                half = km[link] / 2
                if at_tail[link]:
                    left, standing = pool.full_km, standing + 1
                if built[site[link]]:
                    missing += left - half < -KM_SLACK
                    left, passed = pool.full_km - half, passed + 1
                else:
                    left -= 2 * half
                if left < -KM_SLACK:
                    missing, left = missing + 1, left + pool.full_km
                    if missing >= fewest:
                        break
            fewest = min(fewest, missing)
            if missing:
                continue
            cost = minutes[route] - pool.bonus * (passed + standing)
            if cost < least:
                shrink = math.exp(pool.logit * (cost - least)) if taken else 0.0
                least, weights, total = cost, weights * shrink, total * shrink
            weight = 1.0 if cost == least else math.exp(pool.logit * (least - cost))
            weights, taken = weights + weight, taken + 1
            total += weight * (minutes[route] if pool.by_time else -passed)
            if taken == pool.paths:
                break
        if taken:
            scores[place, LOSS] = trips[row] * total / weights
        else:
            scores[place, STRANDED], scores[place, MISSING] = trips[row], trips[row] * fewest
    return scores


@compiled
def _changes(
    pool: Pool, built: Mask, now: Floats, sites: Ints, user_start: Offsets, users: Ints, first_use: Ints
) -> Floats:
    changes, touched = np.zeros((len(sites), 3)), np.empty(len(now), np.int32)
    for place in range(len(sites)):
        site, count = sites[place], 0
        for at in range(user_start[site], user_start[site + 1]):
            if first_use[at] <= now[users[at], LAST_ROUTE]:
                touched[count], count = users[at], count + 1
        rows = touched[:count]
        built[site] = not built[site]
        then = _scores(pool, built, rows)
        built[site] = not built[site]
        for at in range(len(rows)):
            for part in range(3):
                changes[place, part] += then[at, part] - now[rows[at], part]
    return changes
