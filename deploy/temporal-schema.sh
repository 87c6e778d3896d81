#!/bin/sh
# Creates or upgrades Temporal's two databases. The tool reads its password from SQL_PASSWORD.
set -eu

prepare() {
  tool="temporal-sql-tool --plugin postgres12 --ep postgres --port 5432 --user temporal --db $1"
  # It exists on every start but the first. Any other fault stops the next line too.
  $tool create || true
  $tool setup-schema -v 0.0
  $tool update-schema -d "/etc/temporal/schema/postgresql/v12/$2/versioned"
}

prepare temporal temporal
prepare temporal_visibility visibility
