"""The parse route, which is public, unlike the routes of the pages."""

import asyncio

from fastapi import APIRouter, HTTPException, Request, Response

from vnparse.workbench.web.access import Bench, SignedIn
from vnparse.workbench.web.batching import QueueFull
from vnparse.workbench.web.parse_requests import Job, ParseRequest

router = APIRouter(prefix="/api")


@router.post("/v1/parse")
async def parse(request: Request, bench: Bench, _: SignedIn, given: ParseRequest) -> Response:
    job, batcher = Job(bench.models, given, given.named_texts()), request.app.state.batcher
    try:
        answer = batcher.submit(job.kind, job, job.size)
    except QueueFull:
        detail = f"{batcher.most_waiting} requests are waiting already; try again shortly"
        raise HTTPException(503, detail, {"Retry-After": "1"}) from None
    return await asyncio.wrap_future(answer)
