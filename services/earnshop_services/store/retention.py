"""How long, and how much, the store keeps."""

from earnshop_services.store import keys

_DAY_S = 86_400

REPEATS_MS = 30 * _DAY_S * 1000
"""A repeated event is known as such for so long, in plant time."""
REPEATS_LEAST, REPEATS_MOST = 10_000, 1_000_000
"""However old they are, the least are remembered. The most bounds the memory that they take."""
BOOK_CHANGES = 200
"""Writes to the book whose changes are listed. A replica that falls further behind reads the whole book again."""
PLANT_VERSIONS = 50
"""Versions of the plant that can be written out or taken back. Each is kept whole."""
SCORE_S = 600
"""A score outlasts a planner's restart. One that the planner never takes goes by itself."""
SUBMISSION_S = _DAY_S
"""How long the outcome of an event that was entered in the console can be asked for."""
UNSENT_MESSAGES = 500
"""Messages that are kept for a replay, each of which may be large. Further answers are only in the history."""
SESSION_S = 30 * _DAY_S
"""How long a sign-in holds, so that a tablet on the floor seldom asks."""
FILE_LENGTHS = {keys.JOURNAL.name: 5000, keys.SENT.name: 500, keys.DECISIONS.name: 100}
"""Entries in a file of the archive, by stream: fewer where they are large. As many again stay in the store."""
