"""A wall clock that a test can step under a running gateway."""
import glob
import os


class WallClock:
    def __init__(self, folder):
        self.offset = folder / "offset"
        self.set_ahead(0)
        self.environment = {
            **os.environ,
            "LD_PRELOAD": glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")[0],
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_TIMESTAMP_FILE": str(self.offset),
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        }

    def set_ahead(self, seconds):
        # In one step, since the gateway may read the file at any moment.
        new = self.offset.with_suffix(".new")
        new.write_text(f"{seconds:+}")
        new.replace(self.offset)
