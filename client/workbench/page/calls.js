// Calls to `leadlag ui`, which does all the mathematics and reads all the files.

/** @type {(name: string, query?: Settings, body?: Blob) => Promise<Response>} */
export async function send(name, query = {}, body = undefined) {
  const address = `api/${name}?${new URLSearchParams(query)}`;
  const response = await fetch(address, { method: "POST", body }).catch(() => {
    throw new Error("leadlag ui did not answer; start it again, and reload this page");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @type {<T>(name: string, query?: Settings, body?: Blob) => Promise<T>} */
export const ask = async (name, query, body) => (await send(name, query, body)).json();

/** @type {(error: unknown) => Notice} */
export const noticeOf = (error) => ({
  level: "error",
  message: error instanceof Error ? error.message : String(error),
  cause: "",
  cures: [],
});

/** @type {(error: unknown) => {notices: Notice[]}} */
export const failure = (error) => ({ notices: [noticeOf(error)] });

let working = 0;

/**
 * However often it is asked for, the work runs once at a time, and again if it was asked meanwhile.
 * @param {() => Promise<void>} work
 */
export function oneAtATime(work) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    document.body.dataset.working = String(++working);
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
      document.body.dataset.working = String(--working);
    }
  };
}
