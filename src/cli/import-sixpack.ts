import type { Command } from 'commander';
import { addressOfUrl } from '../config/redis-address.ts';
import type { Configuration } from '../config/settings.ts';
import { redisUrl } from '../config/values.ts';
import { messageOf, SetupError } from '../support/errors.ts';
import { plural } from '../support/text.ts';
import { describeExperiment } from '../transfer/common.ts';
import { importSixpack } from '../transfer/sixpack/import.ts';
import { SixpackSource } from '../transfer/sixpack/source.ts';
import { withCore } from './with-core.ts';

export async function run(configuration: Configuration, command: Command): Promise<number> {
  const { from, prefix } = command.opts<{ from: string; prefix?: string }>();
  const { data: url, error: invalid } = redisUrl.safeParse(from);
  if (url === undefined) throw new SetupError(`--from ${invalid?.issues[0]?.message}`);
  const { settings } = configuration;
  const source = await SixpackSource.open(addressOfUrl(url, settings), prefix ?? settings.redis_prefix);
  try {
    const names = await source.names();
    if (names.length === 0)
      throw new SetupError(`${source.description} has no Sixpack experiments; check the database number and --prefix`);
    return await withCore(configuration, async (core, onProgress) => {
      await core.store.check();
      let exitCode = 0;
      for await (const { name, clients, warnings } of importSixpack(core, source, names, onProgress)) {
        const result = clients
          ? `${plural(clients.found, 'client')}, ${clients.changed.toLocaleString('en-US')} new or updated`
          : 'not imported';
        console.log([`${describeExperiment(name)}: ${result}`, ...warnings].join('\n  '));
        if (!clients) exitCode = 1;
      }
      return exitCode;
    });
  } catch (error) {
    const isFromSource = !source.isConnected || (error instanceof Error && error.name === 'ReplyError');
    throw isFromSource
      ? new SetupError(`cannot read ${source.description}: ${messageOf(error)}. Run the import again to carry on`)
      : error;
  } finally {
    source.close();
  }
}
