// A screen without a monitor, for browsers that cannot take their own picture. Xvfb keeps its
// pixels in a file, so a test can look at any moment, and without making the browser paint.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The size of WPE's first window. Weston disconnects it if the screen is smaller. */
export const SCREEN = { width: 1024, height: 768 };

/** `$1` is the folder, and the rest is the browser's command. Xvfb says its number when it is ready. */
const ON_X = `
  folder=$1; shift
  mkfifo "$folder/display"
  Xvfb -displayfd 3 -fbdir "$folder" -nocursor -nolisten tcp -screen 0 ${SCREEN.width}x${SCREEN.height}x24 3>"$folder/display" &
  read number <"$folder/display" || exit 1
  export DISPLAY=:$number LIBGL_ALWAYS_SOFTWARE=1 XDG_RUNTIME_DIR=$folder`;

const ON_WAYLAND = `
  weston --backend=x11-backend.so --shell=kiosk-shell.so --use-pixman --no-config --idle-time=0 \\
    --socket=wayland --width=${SCREEN.width} --height=${SCREEN.height} &
  until [ -S "$folder/wayland" ]; do kill -0 $! || exit 1; sleep 0.05; done
  export WAYLAND_DISPLAY=wayland`;

/**
 * A command that starts a screen, and then `command` on it.
 * @param {'x11' | 'wayland'} protocol
 * @param {string} folder
 * @param {string[]} command
 */
export function onScreen(protocol, folder, command) {
  const script = `${ON_X}${protocol === 'wayland' ? ON_WAYLAND : ''}\nexec "$@"`;
  return ['sh', '-c', script, 'sh', folder, ...command];
}

/**
 * What is on the screen now, from a point on. The file is in the X Window Dump format.
 * @param {string} folder
 * @param {number} left
 * @param {number} top
 */
export function readScreen(folder, left, top) {
  const dump = readFileSync(join(folder, 'Xvfb_screen0'));
  const [headerBytes, stride, paletteSize] = [0, 48, 76].map((at) => dump.readUInt32BE(at));
  const [width, height] = [SCREEN.width - left, SCREEN.height - top];
  const data = Buffer.alloc(4 * width * height, 255);
  for (let y = 0, to = 0; y < height; y++) {
    let from = headerBytes + 12 * paletteSize + (top + y) * stride + 4 * left;
    for (let x = 0; x < width; x++, from += 4, to += 4) {
      data[to] = dump[from + 2];
      data[to + 1] = dump[from + 1];
      data[to + 2] = dump[from];
    }
  }
  return { width, height, data };
}
