import { type BigIntStats, statSync } from 'node:fs';
import { StoreNeedsFixing } from '../store.ts';

function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/**
 * An open file still takes writes after it has been deleted or replaced, and no later start would find them.
 * Returns a check, which throws unless the database and its log are still the files that were opened.
 */
export function watchFiles(file: string, expectedBytes: () => number): () => void {
  const opened = [file, `${file}-wal`, `${file}-shm`].flatMap((path) => {
    // Beside a database that is a symbolic link there is no log.
    const stats = statOf(path);
    return stats ? [{ path, stats }] : [];
  });
  let bytes = 0n;
  let isOverwritten = false;

  function refuse(path: string, what: string): never {
    throw new StoreNeedsFixing(
      `${path} was ${what} while the service ran, so writes would be lost; put data_dir back as it was, or restart`,
    );
  }

  return () => {
    for (const { path, stats } of opened) {
      const now = statOf(path);
      if (!now) refuse(path, 'deleted or moved');
      if (now.ino !== stats.ino || now.dev !== stats.dev) refuse(path, 'replaced');
      if (path !== file) continue;
      // A copy over the file keeps its inode. Only VACUUM also shrinks it, and SQLite knows of that.
      isOverwritten ||= now.size < bytes && now.size < expectedBytes();
      if (isOverwritten) refuse(path, 'overwritten');
      bytes = now.size;
    }
  };
}
