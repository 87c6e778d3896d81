import { connect } from 'node:net';

/**
 * Posts the bodies in turn, over kept-alive connections that each wait for an answer. It writes to bare sockets, since
 * an HTTP client would cost more than the server that shares its cores. Any status but 200 fails the run.
 */
export async function load({ port, path, bodies, connections, seconds }) {
  const head = `POST ${path} HTTP/1.1\r\nhost: 127.0.0.1:${port}\r\ncontent-type: application/json\r\n`;
  const requests = bodies.map((body) =>
    Buffer.from(`${head}content-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`),
  );
  const times = [];
  const started = performance.now();
  const converse = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
      let [answer, sentAt] = ['', 0];
      const send = () => {
        [answer, sentAt] = ['', performance.now()];
        if (sentAt - started < seconds * 1000) return socket.write(requests[times.length % requests.length]);
        resolve();
        socket.destroy();
      };
      socket.on('connect', send).on('error', reject);
      socket.on('close', () => reject(new Error('The server closed a connection.')));
      socket.on('data', (text) => {
        answer += text;
        const end = answer.indexOf('\r\n\r\n');
        if (end < 0 || answer.length < end + 4 + Number(/content-length: (\d+)/i.exec(answer)[1])) return;
        if (!answer.startsWith('HTTP/1.1 200')) return socket.destroy(new Error(answer));
        times.push(performance.now() - sentAt);
        send();
      });
    });
  await Promise.all(Array.from({ length: connections }, converse));
  const perSecond = (1000 * times.length) / (performance.now() - started);
  const sorted = Float64Array.from(times).sort();
  const [p50, p99] = [0.5, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]);
  return { perSecond, p50, p99 };
}
