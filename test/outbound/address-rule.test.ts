// The rule alone, with a resolver that answers from its argument: nothing here opens a socket.
import { expect, test, vi } from 'vitest';
import { allowedAddresses } from '../../src/outbound/address-rule.js';

const PUBLIC = '93.184.216.34';

function check(addresses, policy = {}) {
  const rules = { secure: true, allowLocal: false, ...policy };
  return allowedAddresses('api.example.com', rules, async () => addresses);
}

const PRIVATE = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 169.254.0.1 172.16.0.1
  172.31.255.255 192.0.0.8 192.0.2.1 192.168.1.1 198.18.0.1 198.19.255.255 224.0.0.1 240.0.0.1
  255.255.255.255 :: fc00::1 fd12::1 fe80::1 fe80::1%eth0 fec0::1 ff02::1 100::1 2001:db8::1
  ::ffff:10.0.0.1 ::ffff:7f00:1 0:0:0:0:0:FFFF:a00:1 ::ffff:0:a00:1 ::10.0.0.1 ::a00:1
  64:ff9b::10.0.0.1 64:ff9b::7f00:1 64:ff9b:1::1 2002:a00:1:: 2002:7f00:1::1 2001:0:a00:1::1
  0177.0.0.1 2130706433 0x7f.1 134744072 nonsense`.split(/\s+/);

test.each(PRIVATE)('%s is blocked, even with local addresses allowed', async (address) => {
  await expect(check([address], { allowLocal: true })).rejects.toThrow(/^blocked address/);
});

test.each([
  PUBLIC,
  '100.128.0.1',
  '172.32.0.1',
  '198.20.0.1',
  '2606:2800::1',
  `64:ff9b::${PUBLIC}`,
])('%s is allowed, over HTTPS only', async (address) => {
  expect(await check([address])).toEqual([address]);
  await expect(check([address], { secure: false, allowLocal: true })).rejects.toThrow(/HTTPS/);
});

test.each(['127.0.0.1', '127.255.0.9', '::1'])('%s needs local addresses allowed', async (one) => {
  await expect(check([one])).rejects.toThrow(/^blocked address/);
  expect(await check([one], { allowLocal: true, secure: false })).toEqual([one]);
});

test('one private address among public ones refuses the host, without naming it', async () => {
  await expect(check([PUBLIC, '10.1.2.3', PUBLIC])).rejects.toThrow(
    /^blocked address: api.example.com is private or reserved$/,
  );
});

test('a name without addresses is an error', async () => {
  await expect(check([])).rejects.toThrow('api.example.com has no address');
});

test.each([
  '10.0.0.1',
  '0xa.1',
  '167772161',
  '012.0.0.1',
  '10.0.0.1.',
  '①⓪.0.0.1',
  '[::ffff:10.0.0.1]',
])('the URL host %s is judged as an address, with no look-up', async (host) => {
  const resolve = vi.fn(async () => [PUBLIC]);
  const { hostname } = new URL(`https://${host}/`);
  await expect(
    allowedAddresses(hostname, { secure: true, allowLocal: true }, resolve),
  ).rejects.toThrow(/^blocked address/);
  expect(resolve).not.toHaveBeenCalled();
});
