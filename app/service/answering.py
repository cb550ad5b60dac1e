"""From a request for a route to its reply: read within the limits, and worked out here or in a worker."""

import asyncio
import os
import re

from starlette.datastructures import QueryParams
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.service import limits
from sadzba.service.reloading import CurrentDecisions
from sadzba.service.request_models import PricedQuestion, parse_request
from sadzba.service.request_reading import SentTooSlowly, TooLarge, read_request
from sadzba.service.routes import ROUTES, Raw, Reply, Route, language_asked, refusal, reply
from sadzba.service.workers import Busy, Stopped, TooSlow, Workers
from sadzba.wording import grouped


class Answerer:
    def __init__(self, decisions: CurrentDecisions) -> None:
        self._decisions = decisions
        count = min(max(os.cpu_count() or 1, 4), 8)
        # Each group has its own workers, so that no draft keeps a billing system waiting.
        self.workers: dict[str, Workers[Reply | None]] = {
            group: Workers(decisions.work, count, limits.SECONDS, limits.REQUESTS_WAITING)
            for group in sorted({route.group for route in ROUTES.values()})
        }

    def warm_up(self) -> None:
        for each in self.workers.values():
            each.warm_up()

    def stop(self) -> None:
        """Ends the workers. A request that still needs one gets a 503."""
        for each in self.workers.values():
            each.stop()

    async def answer(self, route: Route, scope: Scope, receive: Receive) -> Reply:
        """Raises ClientDisconnect if the client leaves first, and drops its work."""
        try:
            raw = await read_request(route, scope, receive)
        except SadzbaError as error:
            return refusal(422, error, language_outside_the_body(scope))
        except TooLarge:
            message = tr(
                "the body is larger than the limit of {limit} bytes; send less at a time",
                limit=grouped(route.body_limit),
            )
            return refusal(413, SadzbaError(message, code="limit_exceeded"), language_outside_the_body(scope))
        except SentTooSlowly:
            message = tr("the body arrives too slowly; check its Content-Length, and send it again")
            return refusal(408, SadzbaError(message, code="limit_exceeded"), language_outside_the_body(scope))
        may_be_quick = route.is_quick and len(raw) <= limits.QUICK_BYTES
        if may_be_quick and (made := reply(self._decisions.served, route.path, raw, only_if_quick=True)):
            return made
        try:
            status, body = await self._from_a_worker(route, raw, receive)
        except TooSlow:
            message = tr(
                "this takes longer than the limit of {seconds} s; ask for less at a time",
                seconds=limits.SECONDS,
            )
            return refusal(422, SadzbaError(message, code="limit_exceeded"), language_asked(raw))
        except Busy:
            message = tr("too many slow requests are waiting; send this one again in a moment")
            return refusal(429, SadzbaError(message, code="unavailable"), language_asked(raw))
        except Stopped:
            message = tr("the service is stopping; send this request again")
            return refusal(503, SadzbaError(message, code="unavailable"), language_asked(raw))
        if may_be_quick and status == 200:
            self._prepare_for_the_next(route, raw)
        return status, body

    def _prepare_for_the_next(self, route: Route, raw: Raw) -> None:
        """Once a worker has billed with some add-ons, this process loads them too, and needs no worker."""
        request = parse_request(route.request_model, raw)
        if isinstance(request, PricedQuestion) and request.addons:
            self._decisions.make_ready(request.decision, request.addons)

    async def _from_a_worker(self, route: Route, raw: Raw, receive: Receive) -> Reply:
        call = asyncio.create_task(self.workers[route.group].call(route.path, raw))
        leaving = asyncio.create_task(_until_disconnected(receive))
        try:
            await asyncio.wait([call, leaving], return_when=asyncio.FIRST_COMPLETED)
            if not call.done():
                raise ClientDisconnect
            made = call.result()
        finally:
            call.cancel()
            leaving.cancel()
        assert made
        return made


async def _until_disconnected(receive: Receive) -> None:
    # A GET's own body, which is not used, comes first.
    while (await receive())["type"] != "http.disconnect":
        await asyncio.sleep(0)


def language_outside_the_body(scope: Scope) -> str:
    """For a request whose body is not read: `lang` in the address, or else the first of Accept-Language."""
    accepted = dict(scope["headers"]).get(b"accept-language", b"").decode("latin-1")
    preferred = re.split(r"[-,;]", accepted)[0].strip().lower()
    return language_asked({"lang": preferred, **QueryParams(scope["query_string"])})
