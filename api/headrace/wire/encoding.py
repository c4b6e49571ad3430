"""Structs to JSON, with amounts as exact numbers."""

import msgspec

encode = msgspec.json.Encoder(decimal_format="number").encode
