#!/bin/sh
# Double-click this file on macOS to open the windmap app.
cd "$(dirname "$0")" || exit 1
for python in python3.13 python3.14 python3.12 python3.11 python3; do
  if "$python" -c '' 2>/dev/null; then exec "$python" start.py app; fi
done
echo "windmap needs Python 3.11 to 3.14. Install it from python.org, and double-click this file again."
exit 1
