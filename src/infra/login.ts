import { unescape as percentDecode } from 'node:querystring';

/** `fetch` refuses a URL that has a login, so this moves it into the headers, as Basic authentication. */
export function moveLogin(url: URL, headers: Headers): void {
  if (!url.username && !url.password) return;
  const login = Buffer.from(percentDecode(`${url.username}:${url.password}`));
  headers.set('authorization', `Basic ${login.toString('base64')}`);
  [url.username, url.password] = ['', ''];
}
