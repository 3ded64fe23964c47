#!/usr/bin/env bash
# test-avx512.sh [PATTERN]: run linalg's tests on an emulated processor with AVX-512, which QEMU lacks.
#
#   PATTERN     of the tests to run; booting takes a minute, and all the tests about ten
#   LINUX=...   a kernel image to boot, if the last one in /boot will not do
set -euo pipefail
cd "$(dirname "$0")/.."
kernels=(/boot/vmlinuz-*)
linux=${LINUX:-${kernels[-1]}}
loader=(/usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32)

if ! hash bochs busybox cpio xorriso || ! ls "$linux" "${loader[@]}" >/dev/null; then
  echo "test-avx512.sh needs an emulator and a kernel, and installs nothing itself. On Debian:" >&2
  echo "  apt-get install bochs{,-term,bios} vgabios busybox-static cpio isolinux syslinux-common xorriso linux-image-cloud-amd64" >&2
  exit 2
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{root/proc,disc}
CGO_ENABLED=0 GOOS=linux GOARCH=amd64 go test -c -o "$work/root/test" ./linalg
cp "$linux" "$work/disc/linux"
cp "${loader[@]}" "$work/disc"
cd "$work"

cp "$(command -v busybox)" root
printf %s "${1:-.}/avx512" >root/pattern
cat >root/init <<'END'
#!/busybox sh
/busybox mount -t proc proc /proc
/test -test.short -test.v -test.run "$(/busybox cat /pattern)"
/busybox sleep 1 # for the serial line to drain
/busybox poweroff -f
END
chmod +x root/init
(cd root && find . | cpio --quiet -o -H newc) >disc/initrd
# Linux turns AVX off if it sees Bochs's compact ways of saving the registers.
echo 'default /linux initrd=/initrd console=ttyS0,115200 quiet panic=-1 reboot=t mitigations=off cryptomgr.notests clearcpuid=xsaves,xsavec' >disc/isolinux.cfg
xorriso -report_about SORRY -as mkisofs -o disc.iso -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table disc

cat >bochsrc <<'END'
cpu: model=corei7_skylake_x, ips=1000000000, reset_on_triple_fault=0
megs: 1024
ata0-master: type=cdrom, path=disc.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console
display_library: term
speaker: enabled=0
sound: driver=dummy
panic: action=fatal
END
echo continue >debugger
TERM=vt100 timeout --foreground 1h bochs -q -f bochsrc -rc debugger </dev/null &>log || true # it fails on being powered off
[[ -s console ]] || { tail log >&2; exit 1; }
tr -d '\r' <console | grep -v '^=== RUN' | tee results
if ! grep -qx PASS results || ! grep -q 'PASS: .*/avx512' results; then
  echo "a test failed, or none ran with AVX-512" >&2
  exit 1
fi
