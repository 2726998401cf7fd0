"""The German names of tables and columns. `docs/formats.md` lists them."""

import re
from functools import lru_cache

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})

TABLES = {
    "trips": "Fahrten, Zugfahrten, Züge, Fahrplan",
    "fleets": "Fahrzeuge, Baureihen, Flotte, Flotten, Fahrzeugtypen",
    "locations": "Orte, Bahnhöfe, Betriebsstellen, Stationen",
    "deadheads": "Leerfahrten",
    "services": "Instandhaltung, Wartung, Fristen",
    "similar_trains": "Ähnliche Züge",
    "windows": "Zeitfenster",
    "locks": "Vorgaben",
    "reference": "Referenz, Referenzplan",
    "sections": "Strecken, Abschnitte, Streckenabschnitte",
    "closures": "Sperrungen, Streckensperrungen",
    "vehicles": "Einzelfahrzeuge, Fahrzeugliste",
    "wear": "Laufleistung, Laufleistungen, Zählerstände",
    "absences": "Ausfälle, Abwesenheiten",
    "diagrams": "Umlaufplan, Umläufe, Umlauftage, Plantage",
    "through": "Durchbindungen, Flügelzüge, Zugübergänge",
}

COLUMNS = {
    "train": "Zug, Zugnummer, Zugnr., Fahrt, Fahrtnummer",
    "days": "Verkehrstage, Tage, VT, Wochentage",
    "origin": "von, Start, Startbahnhof, Abfahrtsort, Abgangsbahnhof, von Ort",
    "departure": "ab, Abfahrt, Abfahrtszeit, Abf.",
    "destination": "nach, Ziel, Zielbahnhof, Ankunftsort, nach Ort",
    "arrival": "an, Ankunft, Ankunftszeit, Ank.",
    "km": "Kilometer, Entfernung, Distanz",
    "compositions": "Fahrzeug, Fahrzeuge, Zugbildung, Komposition, Baureihe, Fahrzeugtyp",
    "reversals": "Richtungswechsel, Kopfmachen",
    "departure_side": "Abfahrtsseite",
    "arrival_side": "Ankunftsseite",
    "priority": "Priorität",
    "date": "Datum",
    "first_date": "gültig ab, gültig von",
    "last_date": "gültig bis",
    "except_dates": "nicht am, Ausfalltage",
    "fleet": "Baureihe, BR, Fahrzeugtyp, Typ, Flotte, Fahrzeug",
    "vehicle_cost": "Fahrzeugkosten, Kosten",
    "available": "Bestand, Anzahl, verfügbar",
    "oriented": "gerichtet",
    "seats": "Sitzplätze, Plätze",
    "first_class_seats": "Sitzplätze 1. Klasse, Plätze 1. Klasse",
    "length_m": "Länge, Fahrzeuglänge",
    "max_length_m": "max. Länge, max. Zuglänge, Höchstlänge",
    "couples_with": "kuppelbar mit",
    "km_cost": "Kilometerkosten, Kosten je km, Kosten pro km",
    "location": "Ort, Bahnhof, Betriebsstelle, Station, Standort",
    "lat": "Breite, Breitengrad",
    "lon": "Länge, Längengrad",
    "neighbours": "Nachbarn",
    "turn_minutes": "Wendezeit, Mindestwendezeit",
    "coupling_minutes": "Kuppelzeit",
    "turnaround_minutes": "Drehzeit",
    "service_tracks": "Werkstattgleise",
    "parking_units": "Abstellplätze, Stellplätze",
    "minutes": "Minuten, Dauer, Fahrzeit",
    "service": "Instandhaltung, Wartung, Frist",
    "locations": "Orte, Ort, Werkstatt, Werkstätten",
    "max_km": "max. km, Grenze km, Intervall km",
    "max_hours": "max. Stunden, Grenze Stunden, Intervall Stunden",
    "cost": "Kosten",
    "includes": "enthält",
    "hours": "Öffnungszeiten, Arbeitszeiten, Werkstattzeiten",
    "similar": "ähnlich",
    "earlier_minutes": "früher",
    "later_minutes": "später",
    "lock": "Vorgabe",
    "next_train": "Folgezug, weiter als",
    "next_day": "Folgetag",
    "next_origin": "Folgezug von",
    "next_departure": "Folgezug ab",
    "rotation": "Umlauf, Umlaufplan",
    "line": "Umlaufwoche",
    "next_line": "Folgewoche",
    "diagram": "Umlauftag, Plantag, Tagesumlauf",
    "next_diagram": "Folgeumlauftag, Folgeplantag, Folgeumlauf, Folgetag, Übergang",
    "kind": "Art",
    "day": "Tag, Wochentag",
    "position": "Stellung",
    "orientation": "Fahrzeugrichtung",
    "from": "Beginn, ab, von",
    "until": "Ende, bis",
    "vehicle": "Fahrzeug, Fahrzeugnummer, Triebzug",
    "ready": "bereit ab",
    "as_of": "Stand",
    "last_done": "zuletzt",
}
"""A word that two columns of one table share goes to the first of them that has no other."""

_UNIT = re.compile(r"\s*(?:[(\[]|\bin )(km|m|min|minuten)\.?[)\]]?$")


@lru_cache(4096)
def spelling(name: str) -> str:
    """Without case, umlauts, spaces and signs: `Zug-Nr.` is `zugnr`."""
    return re.sub(r"[\W_]", "", name.lower().translate(_UMLAUTS))


def _spellings(names: dict[str, str]) -> dict[str, set[str]]:
    return {name: set(map(spelling, words.split(", "))) for name, words in names.items()}


_TABLES = {word: name for name, words in _spellings(TABLES).items() for word in words}
_COLUMNS = _spellings(COLUMNS)
_ANY_COLUMN = {word for words in _COLUMNS.values() for word in words}


def table_meant(name: str) -> str | None:
    return _TABLES.get(spelling(name))


def columns_meant(label: str, columns: list[str]) -> list[str]:
    """Those of the columns that a label may name. It may add their own unit: `Dauer (min)`."""
    label = label.lower().replace("_", " ")
    whole, unit = spelling(label), _UNIT.search(label)
    word = spelling(label[: unit.start()]) if unit else whole
    if not {whole, word} & _ANY_COLUMN:
        return []
    suffix = "" if unit is None else unit[1] if unit[1] in ("km", "m") else "minutes"
    return [
        column
        for column in columns
        if whole in _COLUMNS.get(column, ())
        or (word in _COLUMNS.get(column, ()) and column.rpartition("_")[2] == suffix)
    ]
