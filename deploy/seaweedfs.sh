#!/bin/sh
# Starts SeaweedFS. With WARDCAST_WEBHOOK_MODEL, an upload to the bucket `data` asks for that model's refresh.
set -eu

if [ -n "$WARDCAST_WEBHOOK_MODEL" ]; then
  : "${WARDCAST_WEBHOOK_TOKEN:?is needed with WARDCAST_WEBHOOK_MODEL}"
  mkdir -p /etc/seaweedfs
  cat >/etc/seaweedfs/notification.toml <<TOML
[notification.webhook]
enabled = true
endpoint = "http://api:8470/v1/models/$WARDCAST_WEBHOOK_MODEL/refresh"
bearer_token = '$WARDCAST_WEBHOOK_TOKEN'
path_prefixes = ["/buckets/data/"]
TOML
fi

# The filer serves every object without credentials, so only S3 listens beyond the container.
exec weed server -dir=/data -ip=127.0.0.1 -ip.bind=127.0.0.1 -s3 -s3.ip.bind=0.0.0.0 -s3.port=8333 \
  -s3.port.iceberg=0 -s3.port.lance=0 -master.telemetry=false -master.volumeSizeLimitMB=256 -volume.max=0
