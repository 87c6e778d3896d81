import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import type { Store } from '../../src/lib/registry/store.ts';
import { scratch } from '../support/scratch.ts';

/** What the registry relies on. Run every kind of store through it; `open` gives an empty one each time. */
export function describeStore(name: string, open: () => Store | Promise<Store>) {
  describe(`${name} keeps the store contract`, () => {
    let store: Store;
    beforeEach(async () => {
      store = await open();
    });
    const put = (key, text) => store.put(key, new TextEncoder().encode(text));
    const create = (key, text) => store.create(key, new TextEncoder().encode(text));
    const read = async (key) => {
      const bytes = await store.get(key);
      return bytes && new TextDecoder().decode(bytes);
    };

    test('an absent key is no error', async () => {
      expect(await store.get('a/none')).toBeUndefined();
      expect(await store.getFile('a/none', join(scratch(), 'copy'))).toBe(false);
      expect(await store.list('a/')).toEqual([]);
      await expect(store.delete('a/none')).resolves.toBeUndefined();
    });

    test('put replaces, with an empty object too', async () => {
      await put('a/b', 'first');
      expect(await read('a/b')).toBe('first');
      await put('a/b', '');
      expect(await read('a/b')).toBe('');
    });

    test('a view of a larger buffer is stored as it is', async () => {
      await store.put('a/b', Uint8Array.of(9, 0, 255, 128, 9).subarray(1, 4));
      expect([...(await store.get('a/b'))]).toEqual([0, 255, 128]);
    });

    test('create never replaces, until the key is deleted', async () => {
      expect(await create('a/b', 'first')).toBe(true);
      expect(await create('a/b', 'second')).toBe(false);
      expect(await read('a/b')).toBe('first');
      await store.delete('a/b');
      expect(await create('a/b', 'third')).toBe(true);
    });

    test('of racing creators exactly one wins, and its bytes stay', async () => {
      const won = await Promise.all(Array.from({ length: 20 }, (_, writer) => create('a/b', String(writer))));
      expect(won.filter(Boolean)).toHaveLength(1);
      expect(await read('a/b')).toBe(String(won.indexOf(true)));
    });

    test('a reader sees a whole write or none of it', async () => {
      const texts = [...'abcd'].map((letter) => letter.repeat(1 << 20));
      await put('a/b', texts[0]);
      let writing = true;
      const writes = Promise.all(texts.map((text) => put('a/b', text))).finally(() => {
        writing = false;
      });
      while (writing) expect(texts.includes(await read('a/b'))).toBe(true);
      await writes;
    });

    test('list gives every key below a prefix, sorted, with its size and time', async () => {
      for (const key of ['a/9', 'a/sub/é x+%', 'a/042', 'a/10', 'ab/other']) await put(key, 'abc');
      const keys = ['a/042', 'a/10', 'a/9', 'a/sub/é x+%'];
      expect(await store.list('a/')).toEqual(keys.map((key) => ({ key, size: 3, modified: expect.any(Date) })));
    });

    test('files go in and come out', async () => {
      const folder = scratch({ source: 'content' });
      await store.putFile('a/b', join(folder, 'source'));
      expect(await read('a/b')).toBe('content');
      expect(await store.getFile('a/b', join(folder, 'copy'))).toBe(true);
      expect(readFileSync(join(folder, 'copy'), 'utf8')).toBe('content');
    });

    test.each(['../out', 'a/../../out', 'a//b', ''])('the key %j is refused', async (key) => {
      await expect(async () => put(key, 'x')).rejects.toThrow(RangeError);
      await expect(async () => store.get(key)).rejects.toThrow(RangeError);
    });
  });
}
