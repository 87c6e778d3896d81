// Creates the buckets that the arguments name, unless they exist.
import { Client } from 'minio';

const { hostname, port, protocol } = new URL(process.env.AWS_ENDPOINT_URL);
const client = new Client({
  endPoint: hostname,
  port: Number(port),
  useSSL: protocol === 'https:',
  region: process.env.AWS_REGION ?? 'us-east-1',
  accessKey: process.env.AWS_ACCESS_KEY_ID,
  secretKey: process.env.AWS_SECRET_ACCESS_KEY,
});

for (const bucket of process.argv.slice(2)) {
  if (!(await client.bucketExists(bucket))) await client.makeBucket(bucket);
}
