"""A journal of earlier days, in the released format 1, which the gateway takes over when it starts."""
import datetime
import json
import sqlite3
import struct
import zoneinfo

BERLIN = zoneinfo.ZoneInfo("Europe/Berlin")
QUALITIES = ["good", "uncertain", "bad"]
SCHEMA = """PRAGMA application_id = 0x4647574A; PRAGMA user_version = 1;
    CREATE TABLE devices (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, event_seq INTEGER NOT NULL DEFAULT 0,
        sample_seq INTEGER NOT NULL DEFAULT 0, unlocked INTEGER NOT NULL DEFAULT 0);
    CREATE TABLE streams (id INTEGER PRIMARY KEY, last INTEGER NOT NULL, delivered INTEGER NOT NULL);
    CREATE TABLE attempts (device TEXT NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL);
    CREATE TABLE events (id INTEGER PRIMARY KEY, device INTEGER NOT NULL, seq INTEGER NOT NULL,
        time INTEGER NOT NULL, type TEXT NOT NULL, body TEXT NOT NULL);
    CREATE TABLE layouts (id INTEGER PRIMARY KEY, points TEXT NOT NULL);
    CREATE TABLE samples (id INTEGER PRIMARY KEY, device INTEGER NOT NULL, seq INTEGER NOT NULL,
        time INTEGER NOT NULL, layout INTEGER NOT NULL, body BLOB NOT NULL);
    CREATE INDEX samples_by_time ON samples (device, time);
    CREATE TABLE summaries (device INTEGER NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL,
        UNIQUE (device, time));"""


def berlin(text):
    """In milliseconds. On 2026-03-29 the clocks there go from 02:00 to 03:00."""
    return round(datetime.datetime.fromisoformat(text).replace(tzinfo=BERLIN).timestamp() * 1000)


def utc(time):
    return (
        datetime.datetime.fromtimestamp(time / 1000, datetime.timezone.utc).isoformat("T", "milliseconds")[:-6]
        + "Z"
    )


class Past:
    def __init__(self, folder):
        (folder / "state").mkdir()
        self.database = sqlite3.connect(folder / "state/journal.sqlite")
        self.database.executescript(SCHEMA)
        self.layouts = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for stream, table in enumerate(("events", "samples")):
            self.database.execute(f"INSERT INTO streams SELECT {stream}, count(*), count(*) FROM {table}")
        self.database.executemany("INSERT INTO layouts VALUES (?, ?)", [(n, t) for t, n in self.layouts.items()])
        self.database.commit()
        self.database.close()

    def numbers(self, device, counter):
        self.database.execute("INSERT OR IGNORE INTO devices (name) VALUES (?)", [device])
        update = f"UPDATE devices SET {counter} = {counter} + 1 WHERE name = ? RETURNING id, {counter}"
        return self.database.execute(update, [device]).fetchone()

    def sample(self, device, time, **points):
        """Each point is its value, decimals and unit, and perhaps its quality. Without a value it is bad."""
        layout = json.dumps([[name, "number", each[1], each[2]] for name, each in points.items()])
        body = b""
        for value, _, _, *quality in points.values():
            head = 6 << 2 | QUALITIES.index(quality[0] if quality else "good")
            body += bytes([QUALITIES.index("bad")]) if value is None else struct.pack(">Bd", head, value)
        row = (
            *self.numbers(device, "sample_seq"),
            time,
            self.layouts.setdefault(layout, len(self.layouts) + 1),
            body,
        )
        self.database.execute("INSERT INTO samples VALUES (NULL, ?, ?, ?, ?, ?)", row)

    def event(self, device, time, kind, **fields):
        row = (*self.numbers(device, "event_seq"), time, kind, json.dumps(fields))
        self.database.execute("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?)", row)

    def load(self, furnace, devices, id, start, end, **fields):
        facts = {"id": id, "from": utc(start), "devices": devices, "started_by": "cli root", "fields": fields}
        self.event(furnace, start, "load", old=None, new="started", to=None, **facts)
        self.event(furnace, end, "load", old=None, new="ended", to=utc(end), ended_by="cli root", **facts)
