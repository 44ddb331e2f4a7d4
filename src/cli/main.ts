#!/usr/bin/env node
import { Command } from 'commander';
import type { Configuration } from '../config/settings.ts';
import { SetupError, StoreUnavailable } from '../support/errors.ts';
import { VERSION } from '../support/package.ts';
import { checkConfig } from './check-config.ts';
import { configurationOf, withSettingFlags } from './configuration.ts';
import { demo } from './demo.ts';
import { exportCommand } from './export.ts';
import { importCommand } from './import.ts';
import { importSixpackCommand } from './import-sixpack.ts';
import { serve } from './serve.ts';
import { verifyCommand } from './verify.ts';

type Run = (configuration: Configuration, command: Command) => Promise<number> | number;

const program = withSettingFlags(new Command('sixpack'))
  .description('Self-hosted A/B testing over HTTP.')
  .configureHelp({ showGlobalOptions: true })
  .version(VERSION);

function action(run: Run): (this: Command) => Promise<void> {
  return async function () {
    process.exitCode = await run(configurationOf(this), this);
  };
}

function command(usage: string, description: string, run: Run): Command {
  return program.command(usage).description(description).action(action(run));
}

program.action(
  action((configuration, { args: [unknown] }) =>
    unknown ? program.error(`error: unknown command '${unknown}'; see sixpack --help`) : serve(configuration),
  ),
);
command('serve', 'run the service (the default)', serve);
command('check-config', 'print the settings in effect and where each came from', checkConfig);
command('demo', 'show the example page and a dashboard of simulated traffic, on a throwaway store', demo);
command('import-sixpack', "bring over a Sixpack installation's data", (configuration, self) =>
  importSixpackCommand(configuration, self.opts().from, self.opts().prefix),
)
  .requiredOption('--from <redis-url>', "Sixpack's Redis; database 15 unless the URL names another")
  .option('--prefix <prefix>', "Sixpack's redis_prefix, if it differs from this service's");
command('export <file>', 'write everything in the store to a file', (configuration, { args: [file = ''] }) =>
  exportCommand(configuration, file),
);
command('import <file>', 'load an export into the store', (configuration, self) =>
  importCommand(configuration, self.args[0] ?? '', self.opts().skipExisting === true),
).option('--skip-existing', 'leave out what the store already has, where the default is to refuse');
command('verify', 'recount the totals from the client records, and exit with 1 if they differ', verifyCommand);
program.allowExcessArguments().helpCommand(true);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof SetupError || error instanceof StoreUnavailable)) throw error;
  console.error(`sixpack: ${error instanceof StoreUnavailable ? 'the store is unavailable: ' : ''}${error.message}`);
  process.exitCode = 1;
}
// Exits once the output is flushed, without waiting for a worker's channel or a socket that is still closing.
process.stdout.write('', () => process.exit());
