"""Sends mutated requests to a server of its own, and saves those that it mishandles."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.fuzz.cases import checked_server, make_case, request_for, run_case


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="requests; each makes five calls")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--save", type=Path, help="the folder for failing requests")
    args = parser.parse_args()
    tally, failures = Counter(), 0
    with checked_server() as server:
        for seed in range(args.first, args.first + args.count):
            case = make_case(seed)
            for call, fault in run_case(server.channel, case, tally).items():
                failures += 1
                args.save = args.save or Path(tempfile.mkdtemp(prefix="ndd-fuzz-"))
                args.save.mkdir(parents=True, exist_ok=True)
                saved = args.save / f"{seed}-{call}.binpb"
                saved.write_bytes(request_for(call, case))
                print(f"{saved}: {fault!a}", flush=True)
        if failures:
            (args.save / "server.log").write_text(server.log_text(), encoding="utf-8")
    for (call, outcome), count in sorted(tally.items()):
        print(f"{call:<11}{outcome:<8}{count:>7}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
