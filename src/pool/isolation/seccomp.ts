// The system calls that a confined lane may not make, as the BPF program that bubblewrap loads.

type Numbers = readonly [x64: number, arm64?: number];

const REFUSED: Readonly<Record<string, Numbers>> = {
  // A database socket belongs to the server's network. These could turn it toward another address.
  socket: [41, 198],
  connect: [42, 203],
  bind: [49, 200],
  listen: [50, 201],
  sendto: [44, 206],
  sendmsg: [46, 211],
  sendmmsg: [307, 269],
  // The host opens the plugin's file too, and would follow a link in its place, or wait on a pipe.
  symlink: [88],
  symlinkat: [266, 36],
  link: [86],
  linkat: [265, 37],
  mknod: [133],
  mknodat: [259, 33],
  // The host watches the size of one process.
  fork: [57],
  vfork: [58],
  memfd_create: [319, 279],
  memfd_secret: [447, 447],
  shmget: [29, 194],
  msgget: [68, 186],
  // Ways to privileges, and the parts of the kernel whose flaws most often give them.
  unshare: [272, 97],
  setns: [308, 268],
  mount: [165, 40],
  ptrace: [101, 117],
  add_key: [248, 217],
  request_key: [249, 218],
  keyctl: [250, 219],
  bpf: [321, 280],
  perf_event_open: [298, 241],
  userfaultfd: [323, 282],
  // A filter cannot read the arguments of these two. Their callers fall back to older calls.
  io_uring_setup: [425, 425],
  clone3: [435, 435],
};

/** `audit` is how the kernel names the processor. A filter's numbers mean nothing on another. */
const PROCESSORS: Readonly<Record<string, { column: 0 | 1; audit: number; clone: number }>> = {
  x64: { column: 0, audit: 0xc000003e, clone: 56 },
  arm64: { column: 1, audit: 0xc00000b7, clone: 220 },
};

const [LOAD, IF_EQUAL, IF_AT_LEAST, IF_ANY_BIT, RETURN] = [0x20, 0x15, 0x35, 0x45, 0x06];
/** Offsets in `struct seccomp_data`. */
const [NUMBER, PROCESSOR, FIRST_ARGUMENT] = [0, 4, 16];
const ALLOW = 0x7fff0000;
/** ENOSYS, which libraries take to mean that they should try another way. */
const REFUSE = 0x50000 + 38;
/** From here on the numbers are those of x32, a second set of the same calls. */
const X32 = 0x40000000;
const CLONE_THREAD = 0x10000;

/** A jump skips `ifTrue` or `ifFalse` instructions. */
type Instruction = readonly [code: number, operand: number, ifTrue?: number, ifFalse?: number];

/** Undefined for a processor whose numbers are not known here. */
export function seccompFilter(arch: string): Buffer | undefined {
  const processor = PROCESSORS[arch];
  if (!processor) return undefined;
  const refused = Object.values(REFUSED).flatMap((numbers) => numbers[processor.column] ?? []);
  const refuseIf = (test: number, operand: number): Instruction[] => [
    [test, operand, 0, 1],
    [RETURN, REFUSE],
  ];
  const program: Instruction[] = [
    [LOAD, PROCESSOR],
    [IF_EQUAL, processor.audit, 1, 0],
    [RETURN, REFUSE],
    [LOAD, NUMBER],
    ...refuseIf(IF_AT_LEAST, X32),
    ...refused.flatMap((number) => refuseIf(IF_EQUAL, number)),
    // `clone` may make a thread, and no process.
    [IF_EQUAL, processor.clone, 0, 3],
    [LOAD, FIRST_ARGUMENT],
    [IF_ANY_BIT, CLONE_THREAD, 1, 0],
    [RETURN, REFUSE],
    [RETURN, ALLOW],
  ];
  const bytes = Buffer.alloc(program.length * 8);
  program.forEach(([code, operand, ifTrue = 0, ifFalse = 0], index) => {
    bytes.writeUInt16LE(code, index * 8);
    bytes.writeUInt8(ifTrue, index * 8 + 2);
    bytes.writeUInt8(ifFalse, index * 8 + 3);
    bytes.writeUInt32LE(operand, index * 8 + 4);
  });
  return bytes;
}
