"""The usual way to build this: FastAPI, Pydantic and SQLAlchemy, storing a request as one row. No tokens, no rules."""

import datetime as dt
import os
import uuid
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import FastAPI, Header, HTTPException
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import DateTime, select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import async_sessionmaker, create_async_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


class Pair(BaseModel):
    price: Decimal
    mw: Decimal


class Offer(BaseModel):
    resource_id: str
    product: Literal["energy", "10s", "10n", "30r"] = "energy"
    date: dt.date
    hours_ending: list[Annotated[int, Field(ge=1, le=24)]]
    curve: list[Pair]


class Request(BaseModel):
    offers: list[Offer]
    reason: dict[str, str] | None = None


class Status(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: uuid.UUID
    status: str
    received_at: dt.datetime


class Base(DeclarativeBase):
    pass


class Submission(Base):
    """servers.py makes this table."""

    __tablename__ = "submissions"

    id: Mapped[uuid.UUID] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(unique=True)
    status: Mapped[str]
    received_at: Mapped[dt.datetime] = mapped_column(DateTime(timezone=True))
    request: Mapped[dict[str, Any]] = mapped_column(JSONB, deferred=True)


engine = create_async_engine(os.environ["BASELINE_DATABASE_URL"], pool_size=16, max_overflow=0)
sessions = async_sessionmaker(engine, expire_on_commit=False)
app = FastAPI()


@app.post("/v1/submissions", status_code=201)
async def submit(body: Request, idempotency_key: Annotated[str, Header()]) -> Status:
    row = Submission(
        id=uuid.uuid4(),
        key=idempotency_key,
        status="accepted",
        received_at=dt.datetime.now(dt.UTC),
        request=body.model_dump(mode="json"),
    )
    async with sessions() as session:
        session.add(row)
        try:
            await session.commit()
        except IntegrityError:
            await session.rollback()
            row = (await session.scalars(select(Submission).filter_by(key=idempotency_key))).one()
    return Status.model_validate(row)


@app.get("/v1/submissions/{id}")
async def status(id: uuid.UUID) -> Status:
    async with sessions() as session:
        row = await session.get(Submission, id)
    if row is None:
        raise HTTPException(404)
    return Status.model_validate(row)
