#!/bin/sh
# Creates the namespace unless it exists. Wardcast adds its search attributes when it first connects.
set -u

for _ in $(seq 60); do
  temporal operator namespace describe --namespace default >/dev/null 2>&1 && exit 0
  temporal operator namespace create --namespace default --retention 720h
  sleep 2
done
echo "Temporal at $TEMPORAL_ADDRESS did not create the namespace." >&2
exit 1
