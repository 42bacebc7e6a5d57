"""The services' batch sizes, paces and waits, each with its reason.

How long the store keeps things is in `store/retention.py`.
"""

from datetime import timedelta

# All services

BLOCK_MS = 250
"""A read of the store blocks no longer than this, which is how soon a service notices a stop."""
BLOCK_S = BLOCK_MS / 1000
STORE_TIMEOUT_S = 10
"""A store that is silent for so long counts as unreachable. It must be longer than any read blocks."""
STORE_START_S = 10
"""How long a process waits for a store that may have been started at the same moment."""
STREAM_PAGE = 200
"""Entries that one request fetches when a whole stream is read, so that no reply holds up the store."""
RESTORE_BATCH = 10_000
"""Members of a list or a sorted set in one command of a restore, which bounds the command's size."""
RESTART_PAUSE_S, LONGEST_RESTART_PAUSE_S = 0.1, 2.0
"""A service that fails starts over at once, and then ever more slowly, so that a server's absence costs little."""
SHUTDOWN_S = 8
"""How long a stop waits for the services' threads. Docker kills a container after 10 s."""
GAUGES_TIMEOUT_S = 3
"""A store that hangs must not make Prometheus's scrape time out, or the process would seem to be down."""
CHILD_METRICS_S = 1.5
"""The same for a child process that hangs. A scrape may wait for the store and for each child, within 10 s."""
CHILD_START_S = 4
"""How long the console and the gateway wait for the child processes, so that they open on a plant that is at work."""
CHILD_FAILED_STARTS = 3
"""A child process that ends so often in a row before it is at work will not do better the next time."""
FURTHEST_AHEAD = timedelta(days=1)
"""A clock may be off by a time zone. A time further ahead than this is a mistake that would misdate the work."""

# Gateway

GATEWAY_RECEIVE_BATCH = 200
"""Messages in one write to the journal. The store syncs each write to disk, so a burst must share them."""
GATEWAY_SEND_BATCH = 20
"""Answers that are published together. A quote waits for no more than so many."""
GATEWAY_RESEND_BATCH = 100
"""Answers that are sent again together after a broken connection. It is as many as AWS IoT lets be under way."""
GATEWAY_FAILURES_KEPT = 10_000
"""Messages for which the gateway remembers that a connection failed on them. It is more than a plant has lists."""
BROKER_REFUSALS = 3
"""A message counts as refused when it has ended so many connections alone. One or two may have broken by chance."""
BROKER_SAFE_BYTES = 16_000
"""A refused message is shortened to this size at most, which is far below any broker's usual limit."""
BROKER_REFUSED_SIZE_S = 600
"""For so long, no message of a size that was refused is tried. Then the broker's limit may have been raised."""
BROKER_LEAST_IN_FLIGHT = 10
"""Brokers deliver at least so many messages before they wait for acknowledgements. Mosquitto's default is 20."""
TAKEOVER_ENDS, TAKEOVER_WITHIN_S = 3, 60
"""So many connections that end in this time, while the session lives on, point to a rival under the same client id."""
HANDOVER_QUIET_S, HANDOVER_LONGEST_S = 1.5, 60
"""A former session counts as empty after this silence. Under steady traffic its subscription ends after the longest."""
HANDOVER_ATTEMPTS = 3
"""A former session that is taken back so often has a gateway at work on it, which each attempt disturbs."""
BROKER_TIMEOUT_S = 10
"""A broker that acknowledges nothing for so long counts as gone."""
BROKER_UNSAVED_S = 3
"""A broker that crashes forgets what it took since it last saved, so the answers of this time are sent again."""
BROKER_UNNOTICED_S = 45
"""How much longer the crash may take to be noticed."""
ASK_RETAINED_S = 300
"""A retained message that comes live is not marked as such. Subscribing again shows it, before it is forgotten."""

# Estimator

ESTIMATOR_BATCH = 50
"""Journal entries that an estimator takes at a time. They are few, so that another gets its share of a burst."""
SMALL_PLAN_OPERATIONS = 300
"""The trial schedule of a plan up to this size is built while the enquiry waits. A larger one is built ahead."""
TRIAL_SHARE_BUSY, TRIAL_SHARE_IDLE = 0.1, 0.03
"""Building ahead takes no more than this share of the time, and less while nobody asks."""
TRIAL_BUSY_S = 60
"""The estimator counts as busy for so long after an enquiry."""
TRIAL_LEAST_PAUSE_S, TRIAL_LONGEST_PAUSE_S = 0.25, 10
"""Bounds on the pause between two builds: a tiny plan must not spin, and a huge one must not go stale."""
TRIAL_GIVES_WAY_S = 0.05
"""Before each of its steps, a build waits up to so long for a quote. In an endless burst it thus still gets on."""
TRIAL_RETRY_S = 1
"""The pause before the next build while the store is away."""

# Planner

PLANNER_BATCH = 5000
"""The most journal entries in one turn, which bounds the size of its write."""
SAME_MOMENT_BATCH = 500
"""Entries in each further read, while the planner gathers the enquiries of one moment up to that bound."""
PLANNER_PACE_S = 0.25
"""While events keep coming on the wall clock, turns begin no closer than this, so that a burst shares its replans."""
IMPROVE_WITHIN_S = 10
"""Under a steady stream of events, a repaired plan still gets its longer search this often."""
LEAST_SEARCH_SHARE = 0.05
"""The share of the time limit that a search gets however far the planner is behind, and whoever waits."""
ENQUIRY_WATCH_S = 0.05
"""After that share, a search looks this often for an enquiry that waits for it to end."""
SCORE_WAIT_S = 0.5
"""How long one turn waits for the estimators in all, before the planner scores the enquiries itself."""
UNDO_ECHO_S = 60
"""An undo over MQTT so soon after the same one in the console is taken for its echo. An MES answers in seconds."""
CLOCKS_AHEAD_KEPT = 10_000
"""Operations for which a time ahead of the plant's clock is remembered. Far fewer are under way at once."""
LEASE_MS = 5000
"""A standby takes over this long after the planner's last renewal. It is promised to do so within 10 s."""
LEASE_RENEWAL_S = LEASE_MS / 1000 / 5
"""Several renewals may be late before the lease runs out."""
IMPORT_WAIT_S = 600
"""How long `earnshop import` waits for a running planner. The largest books take a fraction of it."""
POISON_CRASHES = 2
"""An event is set aside when so many processes have ended on it alone. One may have been killed for another reason."""
POISON_TRIAL_S = 0.02
"""Search time for each trial that looks for a poison enquiry. Only whether the trial fails matters."""

# Learner

LEARNER_BATCH = 500
"""Finished operations that one transaction adds to the histories, which bounds its size."""
ARCHIVE_EVERY_S, ARCHIVE_RETRY_S = 1, 10
"""How often old entries are archived. After a failure it is less often, since each attempt logs a warning."""

# Console

SESSION_LOSS_SHOWN = timedelta(days=1)
"""How long planners are warned that the broker lost events, so that the next shift sees it too."""
CONSOLE_REFRESH_S = 1.0
"""How often the console reads the store unasked, so that it sees what each replan moves."""
OUTCOME_POLL_S = 0.03
"""How often a request that waits for the planner checks on it. A person does not notice this delay."""
OUTCOME_WAIT_S = 10
"""How long a write waits for the planner by default, before it is answered as pending."""
PLANT_WAIT_S = 30
"""The same for a change of the plant, which has every open order checked and planned again."""
WHAT_IF_WAIT_S = 20
"""How long a what-if waits for the one before it, since only one runs at a time."""
UPLOAD_ROWS = 2000
"""The most enquiries in an upload, which is one write to the journal."""
UPLOAD_FILES = 50
"""The most files in an upload of a plant's tables."""
RECENT_ENQUIRIES = 1000
"""Answered enquiries that the console keeps in memory. Older ones are searched for."""
RECENT_UNANSWERED = 5 * RECENT_ENQUIRIES
"""Enquiries that it keeps until their quotes come, which in a burst is much later."""
RECENT_SEARCH_RESULTS = 50
"""Older enquiries that it keeps once found, since an open page asks for the same one again and again."""
RECENT_READ_AT_START = 3000
"""Entries of each stream that a new console reads back to find the recent enquiries."""
ENQUIRY_SEARCH_ENTRIES = 50_000
"""How far back the search for one older enquiry goes, so that an unknown id does not read the whole archive."""
HISTORY_PAGE_ENTRIES = 10_000
"""A page of the history reads no more than this, so that a search for something rare cannot hold up the console."""
WORKBOOK_DECISIONS = 10_000
"""The most decisions in a workbook, which is made in memory. The CSV files are streamed, and hold all."""
FINISHES_SHOWN, FINISHES_SHOWN_FOR = 3, timedelta(days=4)
"""A tablet lists so many of its last finishes, even after a long weekend. Older ones are found by their order."""
LOGIN_TRIES, LOGIN_PAUSE_S = 10, 60
"""After so many wrong passwords for one name, an address must wait to try it again, which makes guessing slow."""
LOGIN_WAIT_S = 10
"""Passwords are hashed one at a time. A sign-in waits so long for its turn."""
SHORTEST_PASSWORD = 8
"""Of a personal account. With guessing made slow that is enough, and it can still be typed with gloves."""
LOGIN_CALLERS_KEPT = 10_000
"""Callers whose wrong passwords are counted, which bounds the memory that guessing can take."""
