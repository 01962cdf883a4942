//! Addresses as people write them.

use std::net::{SocketAddr, ToSocketAddrs};

use talkburst::Address;

/// An [`Address`] whose host may be a name. That is looked up once, and IPv4 is preferred.
pub(crate) fn parse(text: &str) -> Result<Address, String> {
    let numeric = |text: &str| text.parse::<Address>().map_err(|error| error.to_string());
    // Judged before the look-up, so that a mistyped address or port asks no name server.
    let is_name = |(host, ports): &(&str, &str)| {
        host.contains(char::is_alphabetic)
            && !host.contains([':', '[', ' ', '/', '@'])
            && numeric(&format!("127.0.0.1:{ports}")).is_ok()
    };
    let Some((host, ports)) = text.rsplit_once(':').filter(is_name) else {
        return numeric(text);
    };
    let found = (host, 0).to_socket_addrs().into_iter().flatten();
    match found.min_by_key(SocketAddr::is_ipv6) {
        Some(SocketAddr::V4(found)) => numeric(&format!("{}:{ports}", found.ip())),
        Some(SocketAddr::V6(found)) => numeric(&format!("[{}]:{ports}", found.ip())),
        None => Err(format!(
            "no host `{host}` was found: expected an IP address or a known name"
        )),
    }
}
