import { accessSync, constants } from 'node:fs';
import { pathToFileURL } from 'node:url';
import Connection from 'libsql';
import { messageOf, SetupError } from '../../support/errors.ts';
import { refuseNewerFormat } from '../store.ts';

/** Checks that the service could use an existing file, and changes nothing. Returns the time of a read, in ms. */
export function examineSqlite(file: string): number {
  let connection: Connection.Database | undefined;
  try {
    accessSync(file, constants.R_OK | constants.W_OK);
    connection = new Connection(`${pathToFileURL(file).href}?mode=ro`);
    connection.exec('PRAGMA busy_timeout = 5000');
    const [format] = connection.prepare('PRAGMA user_version').raw().get([]) as [number];
    refuseNewerFormat(format, file);
    const start = performance.now();
    connection.exec('SELECT count(*) FROM sqlite_schema');
    return performance.now() - start;
  } catch (error) {
    if (error instanceof SetupError) throw error;
    throw new SetupError(`cannot open ${file}: ${messageOf(error)}. Set data_dir to a folder that can be written`);
  } finally {
    connection?.close();
  }
}
