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
# A body so small, with no list of months or history, is billed at once and not sent to a worker.
QUICK_BYTES = 4096
SECONDS = 30
REQUESTS_WAITING = 256
