/** Why an archive is refused. The message completes a sentence that begins with the archive's name. */
export class ArchiveError extends Error {
  override readonly name = 'ArchiveError';
}

export function damaged(detail: string, cause?: unknown): ArchiveError {
  return new ArchiveError(`is damaged or incomplete (${detail}); download or make it again`, {
    cause,
  });
}
