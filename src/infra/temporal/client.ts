import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection } from '@temporalio/client';

const NAMESPACE_ATTEMPTS = 200;

export async function connectClient(address: string): Promise<Client> {
  const connection = await Connection.connect({ address });
  const client = new Client({ connection });
  // A server that has just started opens its port before its namespace is there.
  for (let attempt = 1; ; attempt++) {
    try {
      await connection.workflowService.describeNamespace({ namespace: client.options.namespace });
      return client;
    } catch (error) {
      if (attempt === NAMESPACE_ATTEMPTS) throw error;
      await sleep(25);
    }
  }
}
