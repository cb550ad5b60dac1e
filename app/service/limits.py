"""Limits on requests, well above real use."""

from sadzba.dsl.limits import FILE_BYTES
from sadzba.readers.context_file import MAX_BYTES

HEADER_BYTES = 64 * 1024
BODY_BYTES = MAX_BYTES
BATCH_BYTES = 4 * 1024 * 1024
BATCH_CONTEXTS = 2000
ADDONS = 8
DRAFT_BYTES = FILE_BYTES
METER_BYTES = 16 * 1024 * 1024
# An official text, which travels as a meter file does.
TEXT_BYTES = METER_BYTES
# A meter file in Base64, with a context and a draft.
UPLOAD_BYTES = METER_BYTES * 4 // 3 + 2 * BODY_BYTES
# One bill within these is made in the server's own process. Even interpreted, it takes milliseconds.
QUICK_BYTES = 8 * 1024
QUICK_HISTORY_ENTRIES = 36
# How many pairs of a decision and a list of add-ons that process loads. The rest stay with the workers.
QUICK_ADDON_SETS = 64
# The requests that may wait on one connection before it is no longer read.
PIPELINED = 32
SECONDS = 30
REQUESTS_WAITING = 256
