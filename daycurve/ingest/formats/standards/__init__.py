"""The standard formats of metering and of market data.

`nem12`, `entsoe` and `green_button` each find a file's `channels`, which become the usual table. The last two read
their XML through `xml_records`.
"""
