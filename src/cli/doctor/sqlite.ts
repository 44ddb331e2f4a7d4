import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Settings } from '../../config/settings.ts';
import { examineSqlite } from '../../store/sqlite/examine.ts';
import { databaseFile } from '../../store/sqlite/sqlite-store.ts';
import { messageOf, SetupError } from '../../support/errors.ts';
import { checkDelay } from './delay.ts';
import { danger, type Finding, type Findings, ok, warning } from './finding.ts';

const IN_MEMORY = danger('data_dir is in memory, so a reboot loses every result. Move it to a disk.');
const ON_NETWORK = danger('data_dir is on a network drive, where SQLite can be corrupted. Use a local disk, or Redis.');

/** By Linux's numbers for tmpfs, ramfs, NFS, CIFS, SMB2 and overlayfs. */
const FILE_SYSTEMS = new Map<number, Finding>([
  [0x01021994, IN_MEMORY],
  [0x858458f6, IN_MEMORY],
  [0x6969, ON_NETWORK],
  [0xff534d42, ON_NETWORK],
  [0xfe534d42, ON_NETWORK],
  [0x794c7630, warning("data_dir is in a container's own files, which go when it is replaced. Mount a volume there.")],
]);

/** The folder, or the one in which the service would create it. */
function writableFolder(path: string): string {
  if (!existsSync(path)) return writableFolder(dirname(path));
  try {
    if (!statSync(path).isDirectory()) throw new Error('it is not a folder');
    accessSync(path, constants.W_OK);
    return path;
  } catch (error) {
    throw new SetupError(`cannot write to ${path}: ${messageOf(error)}. Set data_dir to a folder that can be written`);
  }
}

export function checkSqlite({ data_dir, store_timeout_ms }: Settings): Findings {
  const file = databaseFile(data_dir);
  const { type } = statfsSync(writableFolder(dirname(file)));
  const persistence = FILE_SYSTEMS.get(type) ?? ok('data_dir is on a disk. Back it up with sixpack export.');
  const eviction = ok('SQLite evicts nothing.');
  if (!existsSync(file)) {
    const store = warning(`There is no store at ${file} yet. If the service has run, give this command its settings.`);
    return { store, persistence, eviction };
  }
  const delay = checkDelay(examineSqlite(file), store_timeout_ms);
  return { store: ok(`The embedded SQLite at ${file} can be written.`), persistence, eviction, delay };
}
