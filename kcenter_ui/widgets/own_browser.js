// Shows the server the secret of `kcenter app`, and remembers it for reloads and new tabs.
//
// The secret arrives after the "#" of the address, which a browser puts in no request and in no
// Referer. It is taken out at once, so that the address is safe to copy. It is remembered in
// localStorage, which unlike a cookie is kept apart from other ports of the same host.
const NAME = "kcenter own browser";
const MOST_ATTEMPTS = 20;
// A quick click on another page drops the "#" before this runs, so start from the first address.
let given = secretIn(performance.getEntriesByType("navigation")[0]?.name ?? location.href);
let attempts = 0;
let latest;

function secretIn(address) {
  return new URLSearchParams(new URL(address).hash.slice(1)).get("own");
}

function remembered(secret) {
  try {
    if (secret) localStorage.setItem(NAME, secret);
    return localStorage.getItem(NAME) ?? "";
  } catch {
    return ""; // The browser allows no storage, so only this tab will have the list.
  }
}

function show() {
  const inAddress = secretIn(location.href);
  if (inAddress !== null) {
    given = inAddress;
    history.replaceState(history.state, "", location.pathname + location.search);
  }
  // Only what the server has confirmed is remembered, so an old address cannot displace it.
  const { data, setStateValue } = latest;
  const shown = [remembered(data.secret), given].filter(Boolean);
  // A click on another page can drop what was sent, so it is sent until the server has seen it.
  const isUnseen = shown.length > 0 && shown.join() !== data.seen.join();
  if (data.is_asked && isUnseen && attempts < MOST_ATTEMPTS) {
    setStateValue("shown", [++attempts, ...shown]);
  }
}

// Streamlit calls this whenever the data changes. Adding the same listener again does nothing.
export default function (component) {
  latest = component;
  show();
  const events = ["hashchange", "storage"];
  events.forEach((event) => addEventListener(event, show));
  return () => events.forEach((event) => removeEventListener(event, show));
}
