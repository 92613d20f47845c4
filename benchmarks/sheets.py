"""The time to read 10,000 customers, beside that of the library alone to give their cells."""

import csv
import io
import random
import time
from collections.abc import Callable

import openpyxl

from ndd_client.sheets import File, read_sheets
from ndd_server.cli.writing.cells import Value, Workbook

HEADINGS = ["name", "latitude", "longitude", "address", "frequency", "minutes", "deliver kg"]
HEADINGS += ["hours", "closed"]
VEHICLES = "name,latitude,longitude,capacity kg\nVan,53.3,-6.3,900\n"


def customers(count: int) -> list[list[Value]]:
    rng = random.Random(0)
    return [
        [
            *(f"Shop {number}", 53 + rng.random(), -7 + rng.random(), f"{number} High Street"),
            *(rng.choice(["weekly", "2", "monthly"]), rng.randint(5, 30), rng.randint(1, 300)),
            *(f"{rng.randint(6, 11)}:00-{rng.randint(13, 18)}:30", rng.choice([None, "Mon"])),
        ]
        for number in range(count)
    ]


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main() -> None:
    rows, book, text = customers(10_000), Workbook(), io.StringIO()
    book.add("Customers", HEADINGS, rows)
    csv.writer(text).writerows([HEADINGS, *rows])
    content, vehicles = book.content(), File("vans.csv", VEHICLES.encode())
    ours = seconds(lambda: read_sheets(File("week.xlsx", content), vehicles))
    peer = seconds(
        lambda: list(
            openpyxl.load_workbook(io.BytesIO(content), read_only=True).worksheets[0].values
        )
    )
    print(f"workbook: {ours:.2f} s, {ours / peer:.1f} times what openpyxl takes")
    plain = File("customers.csv", text.getvalue().encode())
    print(f"CSV: {seconds(lambda: read_sheets(plain, vehicles)):.2f} s")


if __name__ == "__main__":
    main()
