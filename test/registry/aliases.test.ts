import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { FolderStore } from '../../src/infra/stores/folder.ts';
import { promoteVersion, rollBack } from '../../src/lib/registry/aliases.ts';
import { readLedger } from '../../src/lib/registry/ledger.ts';
import { freshHome, run, succeed } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';
import { addVersions } from './moves.ts';

const by = { actor: 'ops' };

async function storeWith(...verdicts) {
  const store = new FolderStore(scratch());
  await addVersions(store, ...verdicts);
  return store;
}

test('promoting the champion records nothing', async () => {
  const store = await storeWith('promoted', 'awaiting-approval');
  expect(await promoteVersion(store, 'small', by)).toMatchObject({ status: 'unchanged', champion: 1, challenger: 2 });
  expect((await readLedger(store, 'small')).moves).toHaveLength(2);
});

test.each([
  [['promoted', 'rejected'], /gate rejected small@2/],
  [['promoted', 'awaiting-approval', 'promoted'], /not compared with small@3/],
])('after %j, version 2 needs force and a reason', async (verdicts, objection) => {
  const store = await storeWith(...verdicts);
  await expect(promoteVersion(store, 'small@2', by)).rejects.toThrow(objection);
  await expect(promoteVersion(store, 'small@2', { ...by, force: true })).rejects.toThrow(/--reason/);
  await promoteVersion(store, 'small@2', { ...by, force: true, reason: 'Reviewed.' });
  const { champion, moves } = await readLedger(store, 'small');
  expect(champion).toBe(2);
  expect(moves.at(-1).reason).toMatch(objection);
});

test('rollbacks walk back through the champions, and stop at the first', async () => {
  const store = await storeWith('promoted', 'promoted', 'rejected', 'promoted');
  expect((await rollBack(store, 'small', by)).champion).toBe(2);
  expect((await rollBack(store, 'small', by)).champion).toBe(1);
  await expect(rollBack(store, 'small', by)).rejects.toThrow(/no earlier champion/);
  expect((await promoteVersion(store, 'small@4', by)).champion).toBe(4);
});

test.each([
  ['rejected', 2],
  ['promoted', 3],
])('when a version is %s in the middle of a promotion, the champion is %i', async (verdict, champion) => {
  const store = await storeWith('promoted', 'awaiting-approval');
  const { create } = store;
  store.create = async (key, bytes) => {
    store.create = create;
    await addVersions(store, verdict);
    return store.create(key, bytes);
  };
  const outcome = await promoteVersion(store, 'small@2', by).catch((error) => error);
  expect(outcome instanceof Error).toBe(champion !== 2);
  expect((await readLedger(store, 'small')).champion).toBe(champion);
});

test('the commands record who moved the champion, and why', async () => {
  const env = { WARDCAST_STORE: (await storeWith('promoted', 'awaiting-approval')).location };
  const home = freshHome();
  expect(await succeed(home, ['models', 'promote', 'small@challenger'], env)).toMatchObject({ champion: 2 });
  const { stdout } = await run(home, ['models', 'rollback', 'small', '--reason', 'Too many alerts.'], env);
  expect(stdout).toContain('small@1 is the champion, in place of version 2');
  expect((await succeed(home, ['models', 'history', 'small'], env)).slice(2)).toMatchObject([
    { action: 'promoted', version: 2, actor: userInfo().username, at: expect.any(String) },
    { action: 'rolled-back', version: 2, reason: 'Too many alerts.' },
  ]);
});
