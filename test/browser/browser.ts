// Drives the system's Chromium. A test fails if its page breaks the CSP, throws or leaves the server.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { leftOver } from '../support/cms.js';

let launching;

/** One browser serves a test file, from its first page on. */
async function launch() {
  const executablePath =
    process.env.MODULA_CHROMIUM ??
    process.env.PATH.split(delimiter)
      .flatMap((folder) => ['chromium', 'google-chrome'].map((name) => join(folder, name)))
      .find((file) => existsSync(file));
  if (!executablePath) throw new Error('put chromium on the PATH, or its path in MODULA_CHROMIUM');
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
  });
  leftOver.push(() => {
    launching = undefined;
    return browser.close();
  });
  return browser;
}

/** A page in a fresh profile that may talk to `origins` alone. */
export async function newPage(origins, options = {}) {
  const browser = await (launching ??= launch());
  const context = await browser.newContext({ locale: 'en-GB', ...options });
  context.setDefaultTimeout(20_000);
  const faults = [];
  await context.route(
    (url) => ![origins].flat().includes(url.origin),
    (route) => {
      faults.push(`outside request: ${route.request().url()}`);
      return route.abort();
    },
  );
  context.on('weberror', (error) => faults.push(`uncaught: ${error.error().message}`));
  context.on('dialog', (dialog) => {
    faults.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  await context.exposeFunction('reportViolation', (what) => faults.push(`CSP: ${what}`));
  await context.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) =>
      globalThis.reportViolation(event.effectiveDirective),
    ),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  return Object.assign(await context.newPage(), { faults });
}

const WIDTHS = [
  { width: 360, height: 740 },
  { width: 1100, height: 700 },
];

/**
 * Checks the page as it stands, light and dark, at phone and desktop width: axe-core finds nothing,
 * it has one h1, and it does not scroll sideways. With MODULA_SCREENSHOTS=<folder>, the four
 * pictures are saved there as `<name>-<width>-<scheme>.png`.
 */
export async function checkPage(page, name) {
  const { MODULA_SCREENSHOTS: folder } = process.env;
  const before = page.viewportSize();
  // Through the debugger, to which the page's CSP does not apply.
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(`${axe.source};0`);
  expect(await page.locator('h1').count(), name).toBe(1);
  for (const viewport of WIDTHS) {
    await page.setViewportSize(viewport);
    for (const colorScheme of ['dark', 'light']) {
      const shown = `${name}-${viewport.width}-${colorScheme}`;
      await page.emulateMedia({ colorScheme });
      if (folder) {
        const fullPage = (await page.locator('dialog[open]').count()) === 0;
        await page.screenshot({ path: join(folder, `${shown}.png`), fullPage });
      }
      expect(await page.evaluate(findFaults, colorScheme === 'dark'), shown).toEqual([]);
    }
  }
  await page.setViewportSize(before);
}

/** Runs in the page. Only colours differ in the dark, so no other rule is run twice. */
async function findFaults(coloursOnly) {
  const { violations } = await globalThis.axe.run({
    resultTypes: ['violations'],
    preload: false,
    ...(coloursOnly && { runOnly: ['color-contrast', 'link-in-text-block'] }),
  });
  const faults = violations.flatMap(({ id, nodes }) =>
    nodes.map(({ html, failureSummary }) => `${id}: ${html}\n${failureSummary}`),
  );
  const { scrollWidth, clientWidth } = document.documentElement;
  return scrollWidth > clientWidth ? [...faults, `the page is ${scrollWidth} wide`] : faults;
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });

export const link = (scope, name) => scope.getByRole('link', { name, exact: true });

export const see = (page, text) => page.getByText(text).first().waitFor();

export const openTab = (page, name) =>
  page.getByRole('navigation', { name: 'Plugin' }).getByRole('link', { name }).click();

/** Presses a button that asks first, and says yes. */
export async function confirm(page, name) {
  await button(page, name).click();
  await button(page.getByRole('dialog'), name).click();
}

/** Picks `file`, a `{name, buffer}`, on the page "Add a plugin". */
export async function choose(page, file) {
  const chooser = page.waitForEvent('filechooser');
  await button(page, 'Choose a file').click();
  await (await chooser).setFiles({ mimeType: 'application/zip', ...file });
}

/** Presses a button that saves a file. Resolves to its name and its lines. */
export async function download(page, name) {
  const saving = page.waitForEvent('download');
  await button(page, name).click();
  const file = await saving;
  const lines = readFileSync(await file.path(), 'utf8')
    .trim()
    .split('\n');
  return { name: file.suggestedFilename(), lines };
}

/** The console of `cms` at `place`, such as `plugins/notes`, signed in through the form. */
export async function signedIn(cms, place = '', { token = cms.token, ...options } = {}) {
  const page = await newPage(cms.url, options);
  await page.goto(`${cms.url}/admin/#/${place}`);
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
  await button(page, 'Sign out').waitFor();
  return page;
}
