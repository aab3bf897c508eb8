"""Small made-up files in the standard formats."""

import io

import openpyxl

START = 1_709_510_400
"""2024-03-04 00:00 UTC."""


def nem12(*records):
    return "\r\n".join(["100,NEM12,202403080900,FROM,TO", *records, "900", ""])


def nem12_channel(suffix="E1", unit="kWh", minutes=30, meter="4100000001"):
    return f"200,{meter},E1B1,1,{suffix},N1,SERIAL,{unit},{minutes},"


def nem12_day(date="20240304", value=1, quality="A", count=48, updated="20240305010000"):
    return f"300,{date},{f'{value},' * count}{quality},,,{updated},"


def entsoe(*series, kind="A65", process="A16"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<GL_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-6:generationloaddocument:3:0">'
        f"<type>{kind}</type><process.processType>{process}</process.processType>"
        "<time_Period.timeInterval><start>2020-01-01T00:00Z</start></time_Period.timeInterval>"
        f"{''.join(series)}</GL_MarketDocument>"
    )


def entsoe_series(points, curve="A01", start="2024-03-04T00:00Z", end="2024-03-04T04:00Z", step="PT60M", area="AREA-1"):
    written = "".join(
        f"<Point><position>{at}</position><quantity>{value}</quantity></Point>" for at, value in points.items()
    )
    return (
        f'<TimeSeries><businessType>A04</businessType><outBiddingZone_Domain.mRID codingScheme="A01">{area}'
        "</outBiddingZone_Domain.mRID><quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
        f"<curveType>{curve}</curveType><Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
        f"<resolution>{step}</resolution>{written}</Period></TimeSeries>"
    )


def green_button(*entries):
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">{"".join(entries)}</feed>'


def espi(name, body="", **fields):
    inner = "".join(f"<espi:{key}>{value}</espi:{key}>" for key, value in fields.items())
    return f"<espi:{name}>{inner}{body}</espi:{name}>"


def entry(content, *related, **links):
    pairs = [*links.items(), *(("related", link) for link in related)]
    written = "".join(f'<link rel="{relation}" href="{address}"/>' for relation, address in pairs)
    return f"<entry>{written}<content>{content}</content></entry>"


def interval_block(values, seconds=3600):
    periods = (espi("timePeriod", duration=seconds, start=START + seconds * index) for index in range(len(values)))
    readings = (
        espi("IntervalReading", period, cost=77, value=value) for period, value in zip(periods, values, strict=True)
    )
    return espi("IntervalBlock", espi("interval", duration=86400, start=0) + "".join(readings))


def meter_reading(number, values, point="Point/1", **kind):
    """Its three entries: the reading, its intervals and its type."""
    own = f"{point}/MeterReading/{number}"
    return [
        entry(espi("MeterReading"), f"{own}/IntervalBlock", f"Type/{number}", self=own, up=f"{point}/MeterReading"),
        entry(interval_block(values), self=f"{own}/IntervalBlock/1", up=f"{own}/IntervalBlock"),
        entry(espi("ReadingType", **{"uom": 72} | kind), self=f"Type/{number}"),
    ]


def usage_point(point="Point/1", service=0):
    return entry(espi("UsagePoint", espi("ServiceCategory", kind=service)), f"{point}/MeterReading", self=point)


def workbook(rows, formats=None, **other_sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    for name, lines in other_sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(saved)
    return saved.getvalue()
