"""One simulated survey, written in every layout and under any headings, gives the same visits."""

import datetime
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import imported
from files import saved_rows, written

SEEDS = st.integers(0, 10_000)
FORMS = st.sampled_from(["csv", "semicolons", "tsv", "csv.gz", "xlsx", "xls"])
CASES = st.sampled_from([str, str.upper, str.lower])
FIRST_DAY = datetime.datetime(2021, 5, 1)


def shuffled(random, columns):
    """Rows from a mapping of columns, which stand in any order."""
    names = random.permutation(list(columns)).tolist()
    return [names, *map(list, zip(*(map(str, columns[name]) for name in names), strict=True))]


# Histories

SEASON_AND_VISIT = [
    "{stem}.{s}.{v}",
    "{stem}_{year}_{v}",
    "{stem}{v}_{year}",
    "{year}_{stem}{v}",
    "{stem}{short}{v}",
    "{stem}{s}{v}",
    "{stem}{v}_{short}",
    "{stem}_{year}_{month}",
    "{stem}_S{s}V{v}",
]


def wide_survey(seed):
    """`seen` and `wind` are (sites, seasons, visits). Each site is visited in the first season."""
    random = np.random.default_rng(seed)
    shape = random.integers(5, 12), random.integers(2, 4), random.integers(2, 5)
    seen = (random.random(shape) < 0.4).astype(float)
    seen[:, 1:][random.random(seen[:, 1:].shape) < 0.15] = np.nan
    seen[0] = 0
    names = [f"P{k}" for k in random.permutation(shape[0])]
    return SimpleNamespace(random=random, names=names, seen=seen, wind=random.integers(2, 9, shape))


def heading(pattern, stem, s, v):
    month = ["apr", "may", "jun", "jul"][v]
    return pattern.format(stem=stem, s=s + 1, v=v + 1, year=2021 + s, short=21 + s, month=month)


def cell(value, missing):
    return missing if np.isnan(value) else str(int(value))


def visits_of(result, names):
    """As (site, season, visit, detected), with each counted from 0."""
    visits = result.visits
    site = visits.site_id.map({name: k for k, name in enumerate(names)})
    season = visits.season - visits.season.min()
    return sorted(zip(site, season, visits.visit - 1, visits.detected, strict=True))


def true_visits(survey):
    return [(*place, value) for place, value in np.ndenumerate(survey.seen) if not np.isnan(value)]


@given(
    seed=SEEDS,
    pattern=st.sampled_from(SEASON_AND_VISIT),
    stem=st.sampled_from(["y", "det", "hare", "count"]),
    site=st.sampled_from(["site", "Plot", "id", "", "Teich"]),
    missing=st.sampled_from(["", "NA", "-", "."]),
    interleaved=st.booleans(),
    title=st.booleans(),
    case=CASES,
    form=FORMS,
)
def test_headings_of_a_wide_table(
    tmp_path, seed, pattern, stem, site, missing, interleaved, title, case, form
):
    survey = wide_survey(seed)
    places = list(np.ndindex(survey.seen.shape[1:]))
    seen = [
        (heading(pattern, stem, *p), [cell(v, missing) for v in survey.seen[:, p[0], p[1]]])
        for p in places
    ]
    wind = [(heading(pattern, "wind", *p), survey.wind[:, p[0], p[1]].tolist()) for p in places]
    series = (
        [one for pair in zip(seen, wind, strict=True) for one in pair]
        if interleaved
        else wind + seen
    )
    axes = [
        (f"PC{k}", survey.random.normal(size=len(survey.names)).round(2).tolist())
        for k in (1, 2, 3)
    ]
    columns = [(site, survey.names), *axes, *series]
    rows = [
        [case(name) for name, _ in columns],
        *map(list, zip(*(values for _, values in columns), strict=True)),
    ]
    path = saved_rows(tmp_path, "wide", [["Hare survey"]] * title + rows, form)
    result = imported(tmp_path, "import_histories", INPUT=path)
    assert visits_of(result, survey.names) == true_visits(survey)
    assert list(result.visits.iloc[:, -1]) == list(survey.wind[~np.isnan(survey.seen)])
    assert list(result.sites.columns) == ["site_id", *map(case, ["PC1", "PC2", "PC3"])]


def wide_layout(folder, survey, layout, form):
    """The parameters by which it is imported, and the names that the sites then have."""
    sites, seasons, visits = survey.seen.shape
    body = [[cell(value, "-") for value in row.ravel()] for row in survey.seen]
    named = [[name, *row] for name, row in zip(survey.names, body, strict=True)]
    years = [f"{2021 + s}" if v == 0 else "" for s in range(seasons) for v in range(visits)]
    numbers = [str(v + 1) for _ in range(seasons) for v in range(visits)]
    each = {"VISITS_PER_SEASON": visits}
    if layout == "inp":
        lines = [f"/* {name} */ {''.join(row).replace('-', '.')} 1;" for name, *row in named]
        return {"INPUT": written(folder, "h.inp", "\n".join(lines)), **each}, survey.names
    if layout == "pao":
        lines = [
            f"{sites}\t{seasons * visits}",
            *map("\t".join, body),
            "0",
            "0",
            str(visits),
            "Hares",
        ]
        return {"INPUT": written(folder, "h.pao", "\n".join(lines + survey.names))}, survey.names
    days = [f"{13 + v}/05/{2021 + s}" for s in range(seasons) for v in range(visits)]
    stacked = [
        [name, str(2021 + s), *row[s * visits : (s + 1) * visits]]
        for s in range(seasons)
        for name, *row in named
    ]
    rows, more = {
        "two rows": ([["", *years], ["plot", *numbers], *named], {}),
        "two full rows": ([["plot", *(day[-4:] for day in days)], ["", *numbers], *named], {}),
        "merged": ([["plot", *(year and f"Hare {year}" for year in years)], *named], {}),
        "repeated": ([["plot", *numbers], *named], each),
        "dates": ([["plot", *days], *named], {}),
        "no header": (named, each),
        "matrix": (body, each),
        "strings": ([["site", "ch"], *([name, "".join(row) + " "] for name, *row in named)], each),
        "stacked": ([["site", "year", *(f"y{v + 1}" for v in range(visits))], *stacked], {}),
    }[layout]
    names = [str(k + 1) for k in range(sites)] if layout == "matrix" else survey.names
    return {"INPUT": saved_rows(folder, "wide", rows, form), **more}, names


@given(
    seed=SEEDS,
    layout=st.sampled_from(
        [
            "inp",
            "pao",
            "two rows",
            "two full rows",
            "merged",
            "repeated",
            "dates",
            "no header",
            "matrix",
            "strings",
            "stacked",
        ]
    ),
    form=FORMS,
)
def test_layouts_of_a_wide_table(tmp_path, seed, layout, form):
    survey = wide_survey(seed)
    parameters, names = wide_layout(tmp_path, survey, layout, form)
    assert visits_of(imported(tmp_path, "import_histories", **parameters), names) == true_visits(
        survey
    )


# Checklists


@settings(max_examples=60)
@given(
    seed=SEEDS,
    card=st.sampled_from(["CardNo", "eventID", "checklist_id"]),
    date=st.sampled_from(["StartDate", "eventDate", "observation date"]),
    place=st.sampled_from([("Pentad",), ("decimalLongitude", "decimalLatitude"), ("lon", "lat")]),
    species=st.sampled_from(["species", "scientificName", "Common_name"]),
    absences=st.sampled_from(["left out", "occurrenceStatus", "individualCount", "detected"]),
    apart=st.booleans(),
    case=CASES,
    form=FORMS,
)
def test_checklists(tmp_path, seed, card, date, place, species, absences, apart, case, form):
    random = np.random.default_rng(seed)
    seen = random.random((8, 3)) < 0.5
    seen[0] = True
    east = random.integers(0, 3, 8)
    of_cards = {card: [f"c{k}" for k in range(8)], date: [f"2021-05-1{k}" for k in range(8)]}
    codes = [f"2530_28{5 * step:02}" for step in east]
    of_cards |= zip(
        place, [codes] if len(place) == 1 else [28.01 + east / 12, [-25.51] * 8], strict=True
    )
    on_card, kind = np.nonzero(seen if absences == "left out" else np.ones_like(seen))
    order = random.permutation(len(kind))
    on_card, kind = on_card[order], kind[order]
    records = {species: np.array(["Avis alba", "Avis nigra", "Anas alba"])[kind]}
    words = {
        "occurrenceStatus": ("absent", "present"),
        "individualCount": (0, 4),
        "detected": ("no", "yes"),
    }
    if absences in words:
        records[absences] = [words[absences][int(found)] for found in seen[on_card, kind]]
    apart = apart or not seen.any(axis=1).all()
    records |= {name: np.array(of_cards[name])[on_card] for name in ([card] if apart else of_cards)}
    tables = {"INPUT": records, "CARDS": of_cards} if apart else {"INPUT": records}
    files = {
        name: saved_rows(
            tmp_path, name, shuffled(random, {case(k): v for k, v in table.items()}), form
        )
        for name, table in tables.items()
    }
    visits = imported(tmp_path, "import_atlas", **files).visits.sort_values("card")
    assert visits[["Avis alba", "Avis nigra", "Anas alba"]].to_numpy().tolist() == seen.tolist()
    assert (list(visits.site_id), list(visits.day_of_year)) == (codes, list(range(130, 138)))


# Cameras

STATION_HEADINGS = [
    ("Station", "Setup_date", "Retrieval_date"),
    ("deploymentID", "deploymentStart", "deploymentEnd"),
    ("deployment_id", "start_date", "end_date"),
    ("site", "start", "end"),
]


@settings(max_examples=60)
@given(
    seed=SEEDS,
    headings=st.sampled_from(STATION_HEADINGS),
    station=st.sampled_from(["the same", "RelativePath"]),
    species=st.sampled_from(["Species", "scientificName", "genus"]),
    time=st.sampled_from(["DateTimeOriginal", "timestamp", "eventStart", "Date"]),
    spelled=st.sampled_from(["%Y-%m-%d", "%d-%b-%y", "%d/%m/%Y"]),
    package=st.booleans(),
    case=CASES,
    form=FORMS,
)
def test_cameras(tmp_path, seed, headings, station, species, time, spelled, package, case, form):
    random = np.random.default_rng(seed)
    start, end = random.integers(0, 5, 4), random.integers(20, 28, 4)
    start[0] = 0
    site, kind = np.r_[0, 0, random.integers(0, 4, 14)], np.r_[0, 1, random.integers(0, 2, 14)]
    day = random.integers(start[site] + 1, end[site])
    day[0] = 15  # which settles the order of day and month
    moments = [
        FIRST_DAY + datetime.timedelta(days=int(d), minutes=int(random.integers(1, 1440)))
        for d in day
    ]
    names = np.array(["A1", "A2", "B1", "B2"])
    edges = [
        [f"{FIRST_DAY + datetime.timedelta(days=int(d)):{spelled}} 06:00" for d in days]
        for days in (start, end)
    ]
    stations = dict(zip(headings, [names, *edges], strict=True))
    stations |= {"latitude": 50 + np.arange(4) / 100, "longitude": [4.1] * 4}
    records = (
        {headings[0]: names[site]}
        if station == "the same"
        else {station: [f"2021\\{n}\\a" for n in names[site]]}
    )
    genus = np.array(["Lynx", "Cervus"])[kind]
    records |= (
        {"genus": genus, "species": ["canadensis"] * 16}
        if species == "genus"
        else {species: np.char.add(genus, " canadensis")}
    )
    records[time] = [
        f"{moment:{spelled}}" + f" {moment:%H:%M}" * (time != "Date") for moment in moments
    ]
    records |= {"Time": [f"{moment:%H:%M}" for moment in moments]} if time == "Date" else {}
    files = {
        name: saved_rows(
            tmp_path, name, shuffled(random, {case(k): v for k, v in table.items()}), form
        )
        for name, table in (("STATIONS", stations), ("RECORDS", records))
    }
    if package:
        paths = (Path(path).name for path in files.values())
        resources = [
            {"name": n, "path": p}
            for n, p in zip(("deployments", "observations"), paths, strict=True)
        ]
        files = {
            "PACKAGE": written(tmp_path, "datapackage.json", json.dumps({"resources": resources}))
        }
    visits = imported(tmp_path, "import_cameras", **files, OCCASION_DAYS=1).visits
    assert visits.groupby("site_id").effort.sum().tolist() == (end - start).tolist()
    for k, name in enumerate(["Lynx canadensis", "Cervus canadensis"]):
        found = visits[visits[name] == 1]
        expected = set(zip(names[site[kind == k]], day[kind == k] + 1, strict=True))
        assert set(zip(found.site_id, found.visit, strict=True)) == expected


# Captures


def usage_columns(form, first, last):
    days = [FIRST_DAY + datetime.timedelta(days=k) for k in range(20)]
    in_use = [((first <= k) & (k <= last)) * 1 for k in range(20)]
    if form == "dates of set-up":
        return {
            "Setup_date": [f"{days[k]:%Y-%m-%d} 00:00" for k in first],
            "Retrieval_date": [f"{days[k]:%Y-%m-%d} 24:00" for k in last],
        }
    if form == "digits":
        return {"usage": ["".join(map(str, row)) + " " for row in np.array(in_use).T]}
    return {form.format(k=k + 1, day=day): in_use[k] for k, day in enumerate(days)}


@settings(max_examples=80)
@given(
    seed=SEEDS,
    usage=st.sampled_from(
        [
            "{k}",
            "X{k}",
            "day{k}",
            "{day:%d-%b-%y}",
            "X{day:%Y.%m.%d}",
            "dates of set-up",
            "digits",
            "secr",
        ]
    ),
    when=st.sampled_from(
        ["occasion", "occasion and 2130", "occasion and 21:30", "occasion and date", "hours"]
    ),
    detector=st.sampled_from(["Detector", "LOC_ID", "Station", "trap"]),
    animal=st.sampled_from(["ID", "ANIMAL_ID", "Individual"]),
    place=st.sampled_from([("x", "y"), ("X_COORD", "Y_COORD"), ("Easting", "Northing")]),
    form=FORMS,
)
def test_captures(tmp_path, seed, usage, when, detector, animal, place, form):
    random = np.random.default_rng(seed)
    first, last = np.r_[0, random.integers(0, 5, 4)], np.r_[19, random.integers(12, 20, 4)]
    names, at = np.array([f"T{k}" for k in range(5)]), random.integers(0, 5, 12)
    occasion = random.integers(first[at], last[at] + 1) + 1
    minute = random.integers(60, 1440, 12)
    who = random.choice(["Ada", "Ada cub", "M1"], 12)
    traps = {detector: names, place[0]: 500_000 + 100 * np.arange(5), place[1]: [6_000_000] * 5}
    traps |= usage_columns("{k}" if usage == "secr" else usage, first, last)
    moments = pd.Timestamp(FIRST_DAY) + pd.to_timedelta(1440 * (occasion - 1) + minute, "min")
    caught = {animal: who, detector: names[at]} | {
        "occasion": {"Occasion": occasion},
        "occasion and 2130": {"Occasion": occasion, "Time": minute // 60 * 100 + minute % 60},
        "occasion and 21:30": {"SO": occasion, "Time": moments.strftime("%H:%M")},
        "occasion and date": {
            "occ": occasion,
            "Date": moments.strftime("%Y-%m-%d"),
            "Time": moments.strftime("%H:%M"),
        },
        "hours": {"time": 24 * (occasion - 1) + minute / 60},
    }[when]
    trap_rows = [
        list(traps),
        *map(list, zip(*(map(str, column) for column in traps.values()), strict=True)),
    ]
    files = {
        "TRAP_FILE": saved_rows(tmp_path, "traps", trap_rows, form),
        "CAPTURE_FILE": saved_rows(tmp_path, "captures", shuffled(random, caught), form),
    }
    if usage == "secr":
        rows = [["one", *row] for row in zip(who, map(str, occasion), names[at], strict=True)]
        files = {
            "TRAP_FILE": saved_rows(tmp_path, "traps", trap_rows[1:], "spaces"),
            "CAPTURE_FILE": saved_rows(tmp_path, "captures", rows, "spaces"),
        }
        when = "occasion"
    result = imported(
        tmp_path, "import_captures", ("DETECTORS", "CAPTURES"), **files, CRS="EPSG:32633"
    )
    assert (list(result.captures.animal), list(result.captures.detector)) == (
        list(who),
        list(names[at]),
    )
    hours = 24 * (occasion - 1) + (12 if when == "occasion" else minute / 60)
    np.testing.assert_allclose(result.captures.time, hours)
    np.testing.assert_allclose(result.detectors.days_in_use, last - first + 1)
    assert result.DURATION == 480
