"""Every name in the store: its type, what it holds, who writes it and who reads it.

A key's full name is `earnshop:{PLANT-ID}:NAME`, followed by `:PART` where it has a `per`. Names and contents are the
stored format, so a change to either needs a new number in `formats`. `earnshop backup` reads, and `earnshop restore`
writes, every key that does not expire.
"""

from dataclasses import dataclass
from typing import Literal

from earnshop_models.protocol.envelopes import escape


@dataclass(frozen=True, kw_only=True)
class Key:
    """A name in the store, or a family of them, with its description."""

    name: str
    type: Literal["string", "hash", "list", "zset", "stream", "channel", "consumer group"]
    holds: str
    writers: str
    readers: str
    per: str = ""
    """What the last part of the name stands for, where there is one key for each."""
    backed_up: bool = True
    """False for what expires, and for what describes only the processes at work on a store."""


def namespace_of(plant_id: str) -> str:
    """Returns what all of a plant's keys start with. The braces keep them on one node of a cluster."""
    return f"earnshop:{{{escape(plant_id)}}}"


# The store as a whole

FORMAT = Key(
    name="format",
    type="string",
    holds="the number of the stored format",
    writers="whoever opens the store first; the planner, as it upgrades the book",
    readers="whoever opens the store or reads the book",
)
RESTORED = Key(
    name="restored",
    type="string",
    holds="the revision of the last restore, which makes cached models void",
    writers="`earnshop restore`",
    readers="all that read the models",
    backed_up=False,
)

# Events on their way in

JOURNAL = Key(
    name="journal",
    type="stream",
    holds="every event taken: `path`, `id`, `source`, `time`, `data`, any `stated` time, and any `role` and `user`",
    writers="gateway, console, `earnshop plant` and `set-aside replay`; the learner archives it",
    readers="planner, estimators, console, studies, metrics",
)
SEEN = Key(
    name="seen",
    type="zset",
    holds="the identities of recent events, by time, so that a repeat counts once",
    writers="gateway, console; the planner adds those of the echoes of console entries",
    readers="gateway and console, as they append",
)
FINGERPRINTS = Key(
    name="fingerprints",
    type="hash",
    holds="by identity in `seen`, a digest of the event, so that another one under the same id is no repeat",
    writers="gateway, console",
    readers="the same, as they append",
)
SEEN_RETAINED = Key(
    name="seen-retained",
    type="hash",
    holds="by topic, the identity of the event that the broker retains",
    writers="gateway",
    readers="the same, as it appends",
)

LAST_PLANT_CHANGE = Key(
    name="last-plant-change",
    type="string",
    holds="the id of the last journal entry that asks for another plant",
    writers="console, `earnshop plant`",
    readers="estimators, which leave enquiries to the planner until it is past that entry",
)

# Scores, from the estimators to the planner

ESTIMATOR_GROUP = Key(
    name="estimators",
    type="consumer group",
    holds="the estimators' shared place in the journal. Its name has no prefix",
    writers="estimators",
    readers="estimators",
    backed_up=False,
)
ESTIMATOR_PRESENCE = Key(
    name="estimators",
    type="channel",
    holds="no messages: a subscription shows that an estimator is at work",
    writers="estimators subscribe",
    readers="planner, which counts the subscribers",
    backed_up=False,
)
COMPILING_PRESENCE = Key(
    name="compiling",
    type="channel",
    holds="no messages: a subscription shows that a planner waits for the engine to be compiled",
    writers="planners subscribe",
    readers="console, which counts the subscribers",
    backed_up=False,
)
SCORE_CLAIM = Key(
    name="scored",
    per="journal entry",
    type="string",
    holds="a mark that someone has taken on the enquiry's quote. It expires",
    writers="an estimator or the planner, whichever is first",
    readers="estimators",
    backed_up=False,
)
SCORE = Key(
    name="score",
    per="journal entry",
    type="list",
    holds="one `Estimate` as JSON, or an empty text where there is none. It expires",
    writers="estimators",
    readers="planner, which removes it",
    backed_up=False,
)

# The order book

LEASE = Key(
    name="lease",
    type="string",
    holds="the token of the planner that may write. It expires",
    writers="planner",
    readers="each write of the planner, console, `earnshop restore`",
    backed_up=False,
)
BOOK = Key(
    name="book",
    type="hash",
    holds="the order book, one JSON field `section:key` for each entry",
    writers="planner",
    readers="planner, estimators, console, `earnshop quote` and `what-if`, studies",
)
CURSOR = Key(
    name="cursor",
    type="string",
    holds="the id of the last journal entry that the book includes",
    writers="planner",
    readers="planner, estimators, learner, console, metrics",
)
REVISION = Key(
    name="revision",
    type="string",
    holds="a number that rises with each change of the book",
    writers="planner",
    readers="replicas of the book",
)
CHANGES = Key(
    name="changes",
    type="stream",
    holds="for each of the last revisions, the names of the book's `fields` that changed",
    writers="planner",
    readers="replicas of the book",
    backed_up=False,
)
PLANT = Key(
    name="plant",
    type="string",
    holds="in format 1, the plant that the stored plan was made for, as JSON",
    writers="planners of that format",
    readers="whoever reads a book of that format; the gateway, for the prefix that was served",
)
PLANTS = Key(
    name="plants",
    type="hash",
    holds="by digest, each plant that the book names as a version or as the loaded file, as JSON",
    writers="planner",
    readers="planner, estimators, learner, console, commands that use the store",
)
DECISIONS = Key(
    name="decisions",
    type="stream",
    holds="each decision with its inputs, as a JSON `record`",
    writers="planner; the learner archives it",
    readers="console, studies",
)

# Poison messages

ATTEMPTS = Key(
    name="attempts",
    type="hash",
    holds="by piece of work, how many planner processes have begun it since one got through",
    writers="planner",
    readers="planner",
    backed_up=False,
)
SET_ASIDE = Key(
    name="set-aside",
    type="stream",
    holds="events on which the planner failed, as `entry`, `error` and `event`",
    writers="planner; `earnshop set-aside` removes entries",
    readers="`earnshop set-aside`; the planner and the console count them",
)

# Messages on their way out

OUTBOX = Key(
    name="outbox",
    type="stream",
    holds="messages yet to be published, as `path`, `payload`, `retain` and any `replay`",
    writers="planner, `earnshop set-aside replay`; the gateway adds its refusals, and removes what is published",
    readers="gateway, metrics",
)
QUOTES = Key(
    name="quotes",
    type="stream",
    holds="quotes yet to be published, which overtake the outbox and have its fields",
    writers="estimators; the gateway removes what is published",
    readers="gateway, metrics",
)
RETAINED = Key(
    name="retained",
    type="hash",
    holds="by path, the last dispatch list that was published",
    writers="gateway",
    readers="gateway, for a broker that has forgotten them",
)
SENT = Key(
    name="sent",
    type="stream",
    holds="a copy of each outgoing message, but for dispatch lists and `clock/settled`",
    writers="planner, estimators, gateway; the learner archives it",
    readers="console",
)
UNSENT = Key(
    name="unsent",
    type="hash",
    holds="by its name, each `UnsentMessage` that the broker would not take whole, as JSON",
    writers="gateway; `earnshop set-aside` removes entries",
    readers="gateway, `earnshop set-aside`; the console and the metrics count them",
)

# The broker

BROKER_SESSIONS = Key(
    name="broker-sessions",
    type="hash",
    holds="by topic prefix, the gateway's `BrokerSession` as JSON",
    writers="gateway",
    readers="gateway, console, metrics",
)
GATEWAY_PRESENCE = Key(
    name="gateways",
    per="database and topic prefix",
    type="channel",
    holds="no messages: a subscription shows that a gateway is at work",
    writers="gateways subscribe",
    readers="a gateway that starts",
    backed_up=False,
)

# Learning

FINISHED = Key(
    name="finished",
    type="stream",
    holds="rows that are yet to join a history, as JSON `work`, or to leave one, as JSON `withdrawn`",
    writers="planner; the learner removes what it has filed",
    readers="learner, studies, metrics",
)
LEARNED = Key(
    name="learned",
    type="string",
    holds="the id of the last finished operation that was filed",
    writers="learner",
    readers="learners watch it, so that only one files each entry",
)
HISTORY = Key(
    name="history",
    per="workstation",
    type="list",
    holds="its latest finished operations as JSON, the oldest first",
    writers="learner, `earnshop learn`",
    readers="learner, console, studies, commands that use learned models",
)
UNLEARNED = Key(
    name="unlearned",
    type="hash",
    holds="by workstation, how many typical operations have come since its last training",
    writers="learner",
    readers="learner",
)
CORRECTED = Key(
    name="corrected",
    type="hash",
    holds="by workstation, how many typical rows were withdrawn since it was last trained afresh",
    writers="learner",
    readers="learner, commands that use learned models",
)
STATION_MODELS = Key(
    name="station-models",
    type="hash",
    holds="by workstation, its `StationModel` as JSON",
    writers="learner, `earnshop learn`",
    readers="planner, estimators, learner, console, commands that use learned models",
)
MODEL_VERSIONS = Key(
    name="model-versions",
    type="hash",
    holds="by workstation, the version of its model, so that only new ones are fetched",
    writers="learner, `earnshop learn`",
    readers="all that read the models",
)

# The archive

ARCHIVED = Key(
    name="archived",
    per="archived stream",
    type="list",
    holds="the names of the stream's files in the data folder, the oldest first",
    writers="learner",
    readers="console, studies",
)

# The console

MAPPINGS = Key(
    name="mappings",
    type="hash",
    holds="by kind of table, how the last uploads were read: a JSON list of `KnownTable`",
    writers="console",
    readers="console",
)
SUBMISSION = Key(
    name="entered",
    per="submission",
    type="hash",
    holds="its number of `events`, the last id in `sent` before it, and in `journal` after it. It expires",
    writers="console",
    readers="console",
    backed_up=False,
)
ACCOUNTS = Key(
    name="accounts",
    type="hash",
    holds="by name in small letters, each personal `Account` as JSON, with the hash of its password",
    writers="console, `earnshop account`",
    readers="console, `earnshop account`",
)
SESSION = Key(
    name="session",
    per="cookie's hash",
    type="string",
    holds="a signature made with the password, and the name of any account. It expires",
    writers="console",
    readers="console",
    backed_up=False,
)

ALL = tuple(value for value in list(globals().values()) if isinstance(value, Key))
"""Each of the above."""
