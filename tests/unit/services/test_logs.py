import io
import json
import logging
import math

from earnshop_services.runtime import logs


def test_a_log_line_is_one_line_of_json_whatever_it_is_given(monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging, "captureWarnings", lambda _: None)
    forged = '\n{"level": "error"}\r\x1b[2J\u2028\u202e\x85\ud800 %s'
    logs.log_to(stream := io.StringIO())
    logs.Log("planner").warning("refused", reason=forged, level="info", margin=math.nan, topic="x" * 10**6)
    line = stream.getvalue().removesuffix("\n")
    assert line.isascii() and line.isprintable() and len(line) < 2000
    read = json.loads(line)
    assert (read["reason"], read["level"], read["margin"]) == (forged, "warning", "nan")
