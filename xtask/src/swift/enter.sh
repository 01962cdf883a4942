# Runs a command in the Debian root that holds Swift, in a mount namespace of its own.
# Usage: sh enter.sh ROOT CHECKOUT UID:GID isolated|host COMMAND...
set -eu
root=$1 checkout=$2 user=$3 network=$4
shift 4

mkdir -p "$root$checkout"
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
mount --bind "$checkout" "$root$checkout"

namespace=
if [ "$network" = isolated ]; then
    namespace=TALKBURST_NAMESPACE=1
    ip link set lo up multicast on
    ip route add 224.0.0.0/4 dev lo src 127.0.0.1
    # A send to these ports fails as multicast does on an iPhone that lacks the entitlement.
    ip route add unreachable default table 13
    ip rule add ipproto udp dport 1300-1302 table 13
fi

exec chroot --userspec "$user" "$root" env --ignore-environment --chdir "$checkout" \
    PATH=/usr/libexec/swift/bin:/usr/bin HOME="$checkout/target/swift/home" \
    LANG=C.UTF-8 $namespace "$@"
