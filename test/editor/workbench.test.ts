import path from 'node:path';
import { expect, it } from 'vitest';
import { explained, Workbench } from '../../src/editor/workbench.js';
import { GuardianError } from '../../src/support/errors.js';
import { temporaryProject } from '../support/cli.js';
import { orderModel, SHOP, unawaited } from '../support/shop.js';

it('words the findings of the files in focus as a whole scan does, and no others', async () => {
  const home = temporaryProject({ ...SHOP, 'migrations/003-new.js': unawaited('size') });
  const model = path.join(home, 'models/order.js');
  const texts = new Map([[model, orderModel('note', 'size', 'ghost')]]);
  const workbench = new Workbench();
  const focused = await workbench.view(home, texts, { focus: new Set([model]) });
  const whole = await workbench.view(home, texts);
  const shownIn = ({ notes }) => notes.get(model).map(({ shown }) => shown);
  expect([...focused.notes.keys()]).toEqual([model]);
  expect([...whole.notes.keys()]).toContain(path.join(home, 'migrations/003-new.js'));
  expect(shownIn(focused)).toEqual(shownIn(whole));
  expect(shownIn(focused)).toContainEqual(
    expect.objectContaining({ fix: expect.stringContaining('guardian generate') }),
  );
});

it('shows no password in an error', () => {
  const error = new GuardianError('Cannot read mysql://root:hunter2@localhost/shop.', 'Mend it.');
  expect(explained(error)).toMatch(/^Cannot read mysql:\/\/root:(?!hunter2).+ Mend it\.$/);
});
