/** Where to fetch from. Only `login` holds anything secret. */
export interface GitUrl {
  /** For git. */
  readonly remote: string;
  /** A tag, a branch or a whole commit id. `HEAD` if none was given. */
  readonly ref: string;
  /** For people and for the server: without a user's name, which is often a token. */
  readonly shown: string;
  readonly login?: { readonly origin: string; readonly user: string; readonly password: string };
}

/** The others, such as `ext::`, run a program that the URL names. */
export const TRANSPORTS = ['https', 'http', 'ssh', 'git', 'file'];

/** `git@example.com:team/forms.git` */
const SCP_LIKE = /^\w[\w.-]*@(\w[\w.-]*:(?![-:])[^@\s]+)$/;
/** What git allows in a name, less the signs that would make it an option or a refspec. */
const REF = /^(?![-+/.])(?!.*(\.\.|@\{))[^\p{Cc} ~^:?*[\\]{1,255}$/u;

/** Whether it is meant as a URL, even one that `parseGitUrl` refuses. */
export function looksLikeUrl(source: string): boolean {
  return /^([a-z][\w+.-]*:(\/\/|:)|[^/\s]+@[^/\s]+:)/i.test(source);
}

/** Takes `URL` or `URL#ref`. No error repeats the URL, as its credentials may be anywhere in it. */
export function parseGitUrl(source: string): GitUrl {
  const [address = '', ...rest] = source.replace(/^git\+/, '').split('#');
  const ref = rest.join('#');
  const scp = SCP_LIKE.exec(address)?.[1];
  const found = scp ? { remote: address, shown: scp } : fromUrl(address, ref);
  if (ref === '') return { ...found, ref: 'HEAD' };
  if (!REF.test(ref))
    throw new Error('what follows # in the git URL must be a tag, a branch or a commit');
  return { ...found, ref, shown: `${found.shown}#${ref}` };
}

function fromUrl(address: string, ref: string): Omit<GitUrl, 'ref'> {
  const scheme = /^(\w+):\/\//.exec(address)?.[1]?.toLowerCase() ?? '';
  if (!TRANSPORTS.includes(scheme))
    throw new Error(
      'a git URL must begin with https://, http://, ssh://, git:// or file://, or look like git@example.com:forms.git',
    );
  if (!URL.canParse(address)) throw malformed();
  const url = new URL(address);
  if (/\.(zip|tgz|tar\.gz)$/i.test(url.pathname))
    throw new Error('that URL is of an archive; download it, and install the file');
  // A password with a bare / or # ends the host early, and leaves its @ further on.
  const isSplit = /[^/]@/.test(url.pathname) || (url.pathname.length < 2 && ref.includes('@'));
  if (url.search || (isSplit && scheme !== 'file')) throw malformed();
  const [user, password] = [decoded(url.username), decoded(url.password)];
  if ([user, decoded(url.hostname)].some((word) => word.startsWith('-'))) throw malformed();

  url.password = '';
  const withUser = url.href;
  url.username = '';
  if (!scheme.startsWith('http')) return { remote: withUser, shown: url.href };
  const login = user || password ? { origin: url.origin, user, password } : undefined;
  return { remote: url.href, shown: url.href, login };
}

function decoded(text: string): string {
  try {
    const plain = decodeURIComponent(text);
    if (!/\p{Cc}/u.test(plain)) return plain;
  } catch {
    // A bare %, refused below.
  }
  throw malformed();
}

function malformed(): Error {
  return new Error(
    'the git URL must look like https://example.com/forms.git#v1.2.0; in a password, write / # ? % as %2F %23 %3F %25',
  );
}
