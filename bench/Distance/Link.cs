using System;
using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Threading;

/// <summary>A long line between two TUN devices, for kernels without netem. Each way has its own delay, rate and queue.</summary>
public sealed class Link(double roundTripSeconds, double bitsPerSecond)
{
    private const int ReadWrite = 2, SetInterface = 0x400454CA, TunWithoutPacketInfo = 0x1001, NameSize = 16, LargestPacket = 1500;

    // A packet that would wait longer for its turn is dropped, as by a router.
    private const double LongestQueueSeconds = 0.2;

    private readonly Stopwatch _clock = Stopwatch.StartNew();

    /// <summary>Makes the two devices, which last as long as the process.</summary>
    public void Start(string oneName, string otherName)
    {
        var (one, other) = (OpenDevice(oneName), OpenDevice(otherName));
        Carry(one, other);
        Carry(other, one);
    }

    private static int OpenDevice(string name)
    {
        var request = new byte[40];
        Encoding.ASCII.GetBytes(name).CopyTo(request, 0);
        BitConverter.GetBytes((short)TunWithoutPacketInfo).CopyTo(request, NameSize);
        var device = open("/dev/net/tun", ReadWrite);
        return device >= 0 && ioctl(device, SetInterface, request) == 0 ? device : throw new Win32Exception();
    }

    private static void Run(ThreadStart work) => new Thread(work) { IsBackground = true }.Start();

    private void Carry(int from, int to)
    {
        BlockingCollection<(byte[] Packet, nint Length, double Due)> underWay = [];
        ConcurrentQueue<byte[]> spare = [];
        Run(() =>
        {
            for (var freeAt = 0.0; ;)
            {
                var packet = spare.TryDequeue(out var used) ? used : new byte[LargestPacket];
                var length = read(from, packet, packet.Length);
                var now = _clock.Elapsed.TotalSeconds;
                if (length > 0 && freeAt - now < LongestQueueSeconds)
                {
                    freeAt = Math.Max(freeAt, now) + (length * 8 / bitsPerSecond);
                    underWay.Add((packet, length, freeAt + (roundTripSeconds / 2)));
                }
            }
        });
        Run(() =>
        {
            foreach (var (packet, length, due) in underWay.GetConsumingEnumerable())
            {
                while (due - _clock.Elapsed.TotalSeconds is > 0 and var seconds)
                {
                    usleep((uint)(seconds * 1e6) + 200);
                }

                write(to, packet, length);
                spare.Enqueue(packet);
            }
        });
    }

    [DllImport("libc", SetLastError = true)]
    private static extern int open(string path, int flags);

    [DllImport("libc", SetLastError = true)]
    private static extern int ioctl(int device, nuint request, byte[] argument);

    [DllImport("libc")]
    private static extern nint read(int device, byte[] buffer, nint count);

    [DllImport("libc")]
    private static extern nint write(int device, byte[] buffer, nint count);

    [DllImport("libc")]
    private static extern int usleep(uint microseconds);
}
