// The entry point of the thread that src/application/thread starts.
import { loadBundle } from './precompiled.js';

void loadBundle().bundle.runApplicationWorker();
