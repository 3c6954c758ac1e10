#!/bin/bash
# Builds and tests the last commit in a new root of Debian 13, or of the release that SUITE names.
# It needs root's rights and takes a whole build, so it is not in CI. Arguments go to tools/test.sh.
source "$(dirname "$0")/../../tools/scripts/common.sh"
suite=${SUITE:-trixie}
root=$PWD/build/check-$suite

install_packages debootstrap git
if [[ ! -x $root/usr/bin/apt-get || -d $root/debootstrap ]]; then
  step "Making a root of $suite"
  as_root debootstrap --variant=minbase --include=ca-certificates "$suite" "$root" >/dev/null
fi
# The root reaches the network as this machine does.
for file in /etc/hosts /etc/resolv.conf ${PIP_CERT:+"$PIP_CERT"}; do
  as_root install -D -m 644 "$file" "$root$file"
done
as_root rm -rf "$root/gpscan"
git archive --prefix=gpscan/ HEAD | as_root tar -x -C "$root"

# The mounts belong to a namespace of their own, and so end with the command.
# shellcheck disable=SC2016
as_root unshare --mount bash -ec '
  for folder in /proc /sys /dev; do mount --rbind "$folder" "$0$folder"; done
  exec chroot "$0" env PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 /gpscan/tools/test.sh "$@"
' "$root" "$@"
step "It builds, and its tests pass, on $suite"
