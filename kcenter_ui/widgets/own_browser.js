// Shows the server the secret of `kcenter app`, and remembers it for reloads and new tabs.
//
// The secret arrives after the "#" of the address, which a browser puts in no request and in no
// Referer. It is taken out at once, so that the address is safe to copy. It is remembered in
// localStorage, which unlike a cookie is kept apart from other ports of the same host.
const NAME = "kcenter own browser";
let given = "";
let sent = "";

function remembered(secret) {
  try {
    if (secret) localStorage.setItem(NAME, secret);
    return localStorage.getItem(NAME) ?? "";
  } catch {
    return ""; // The browser allows no storage, so only this tab will have the list.
  }
}

export default function ({ data, setStateValue }) {
  function show() {
    const inAddress = new URLSearchParams(location.hash.slice(1)).get("own");
    if (inAddress !== null) {
      given = inAddress;
      history.replaceState(history.state, "", location.pathname + location.search);
    }
    // Only what the server has confirmed is remembered, so an old address cannot displace it.
    const shown = [remembered(data.secret), given].filter(Boolean);
    if (data.is_asked && !data.secret && shown.length && shown.join() !== sent) {
      sent = shown.join();
      setStateValue("shown", shown);
    }
  }
  show();
  const events = ["hashchange", "storage"];
  events.forEach((event) => addEventListener(event, show));
  return () => events.forEach((event) => removeEventListener(event, show));
}
