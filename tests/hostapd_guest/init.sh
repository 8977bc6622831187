#!/bin/busybox sh
# The guest's first process. It takes commands on its console, writes hostapd's log to the second
# serial port, and what a second radio hears on channel 100 to the third.
/bin/busybox --install -s /bin
export PATH=/bin
mount -t devtmpfs none /dev
mount -t proc none /proc
mount -t sysfs none /sys
mount -t debugfs none /sys/kernel/debug
for module in /modules/*; do insmod "$module" || exit; done
exec 3>/dev/ttyS1 4>/dev/ttyS2
stty -F /dev/ttyS2 raw -echo

country() {
    until iw reg get | grep -q "country $1"; do iw reg set "$1" && sleep 0.2; done
}

country US
iw wlan1 set type monitor
ip link set wlan1 up
iw wlan1 set channel 100 || exit
tcpdump -Z root -U --immediate-mode -i wlan1 -w - type mgt >&4 &
echo "guest: ready" >&3

# Beacons are few, since each costs an emulated processor much time.
while read -r command channels; do
    case $command in
    radar) echo 1 >/sys/kernel/debug/ieee80211/phy0/hwsim/dfs_simulate_radar ;;
    restart)
        [ -n "$daemon" ] && kill "$daemon" && wait "$daemon"
        country CA # a change of country clears the kernel's list of barred channels
        country US
        echo "guest: restarted" >&3
        cat >/hostapd.conf <<END
interface=wlan0
ssid=dfsgen
country_code=US
ieee80211d=1
ieee80211h=1
hw_mode=a
beacon_int=500
channel=100
chanlist=$channels
ieee80211n=1
ht_capab=[HT40+]
ieee80211ac=1
vht_oper_chwidth=1
vht_oper_centr_freq_seg0_idx=106
END
        hostapd /hostapd.conf >&3 2>&3 </dev/null &
        daemon=$!
        ;;
    esac
done
