/** A change that fails here would strand the runs that are open during an upgrade: guard it with `patched()`. */
import { fileURLToPath } from 'node:url';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { storedHistories } from '../support/histories.ts';

Runtime.install({
  logger: new DefaultLogger('ERROR', () => undefined),
  telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
});
const options = {
  workflowBundle: { codePath: fileURLToPath(new URL('../../dist/workflow-bundle.js', import.meta.url)) },
};
const typeOf = ({ history }) => history.events[0].workflowExecutionStartedEventAttributes.workflowType.name;

test('the stored histories replay on this build', async () => {
  const histories = storedHistories();
  expect(histories.map(typeOf)).toEqual(expect.arrayContaining(['train', 'score', 'refresh']));
  const replayed = [];
  for await (const { workflowId, error } of Worker.runReplayHistories(options, histories)) {
    expect(error, workflowId).toBeUndefined();
    replayed.push(workflowId);
  }
  expect(replayed).toHaveLength(histories.length);
});

test('a history with another step does not', async () => {
  const { workflowId, history } = storedHistories().find((stored) => typeOf(stored) === 'train');
  const scheduled = history.events.find((event) => event.activityTaskScheduledEventAttributes);
  scheduled.activityTaskScheduledEventAttributes.activityType.name = 'another';
  await expect(Worker.runReplayHistory(options, history, workflowId)).rejects.toThrow(/nondetermin/i);
});
