let waiting = 0;

export const query = (values) => `?${new URLSearchParams(values)}`;

// A file or a blob is sent as it is, and any other body as JSON.
export async function api(method, path, body) {
  const isJson = body !== undefined && !(body instanceof Blob);
  document.body.ariaBusy = ++waiting > 0;
  try {
    const response = await fetch(`api/${path}`, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: isJson ? { "Content-Type": "application/json" } : {},
    }).catch(() => Promise.reject(new Error("The server does not answer. Is it still running?")));
    if (response.ok) return await (response.headers.has("Content-Disposition") ? response : response.json());
    const { detail, question } = await response.json().catch(() => ({ detail: "The server failed; see its log." }));
    throw Object.assign(new Error(detail), { status: response.status, question });
  } finally {
    document.body.ariaBusy = --waiting > 0;
  }
}

export function saveAs(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function download(method, path, body) {
  const response = await api(method, path, body);
  saveAs(response.headers.get("Content-Disposition").split('"')[1], await response.blob());
}
