import { fileURLToPath } from 'node:url';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { computeQueueOf } from '../lib/queues.ts';

export interface WorkerPlan {
  address: string;
  queue: string;
  threads: number;
  activities: object;
}

export interface Workers {
  /** Settles when the workers have stopped, and rejects if they fail. */
  finished: Promise<unknown>;
  stop(): Promise<void>;
}

export async function startWorkers({ address, queue, threads, activities }: WorkerPlan): Promise<Workers> {
  Runtime.install({
    logger: new DefaultLogger('ERROR', () => undefined),
    shutdownSignals: [],
    telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
  });
  const connection = await NativeConnection.connect({ address });
  // Cancellation reaches an activity only in the answer to a heartbeat.
  const common = { connection, activities, maxHeartbeatThrottleInterval: 1000 };
  const workers = await Promise.all([
    Worker.create({
      ...common,
      taskQueue: queue,
      workflowBundle: { codePath: fileURLToPath(new URL('../workflow-bundle.js', import.meta.url)) },
      maxConcurrentActivityTaskExecutions: 8,
      stickyQueueScheduleToStartTimeout: '2s',
    }),
    Worker.create({ ...common, taskQueue: computeQueueOf(queue), maxConcurrentActivityTaskExecutions: threads }),
  ]);
  const finished = Promise.all(workers.map((worker) => worker.run()));
  return {
    finished,
    async stop() {
      for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
      await finished;
      await connection.close();
    },
  };
}
