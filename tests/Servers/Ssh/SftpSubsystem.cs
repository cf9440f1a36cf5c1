using System.Buffers.Binary;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>Just enough of SFTP version 3 for one folder. A handle is its file's name.</summary>
internal sealed class SftpSubsystem(SshServer server, Stream stream)
{
    private const byte Init = 1, Open = 3, Close = 4, Read = 5, Write = 6, OpenFolder = 11, ReadFolder = 12, Remove = 13, RealPath = 16, Stat = 17;
    private const byte LinkStat = 7, SetStat = 9, Rename = 18, Extended = 200;
    private const byte Version = 2, Status = 101, Handle = 102, Data = 103, Name = 104, Attributes = 105;
    private const int Ok = 0, End = 1, NoSuchFile = 2, Failure = 4, Creating = 8, Truncating = 16;

    private static readonly Dictionary<byte, string> Verbs = new()
    {
        [Open] = nameof(Open),
        [Close] = nameof(Close),
        [Read] = nameof(Read),
        [Write] = nameof(Write),
        [ReadFolder] = "List",
        [RealPath] = nameof(RealPath),
        [Stat] = nameof(Stat),
        [LinkStat] = nameof(Stat),
    };

    private bool _hasListed;
    private int _handles;

    private byte[] Extensions => server.HasPosixRename ? [.. Text("posix-rename@openssh.com"), .. Text("1")] : [];

    public async Task RunAsync(CancellationToken stopped)
    {
        var length = new byte[4];
        using var writing = new SemaphoreSlim(1);
        while (true)
        {
            await stream.ReadExactlyAsync(length, stopped);
            var packet = new byte[Number(length)];
            await stream.ReadExactlyAsync(packet, stopped);
            var (type, fields) = packet[0] == Init ? (Version, Extensions) : Answer(packet[0], packet[5..]);
            _handles += type == Handle ? 1 : packet[0] == Close ? -1 : 0;
            var request = Verbs.TryGetValue(packet[0], out var verb) ? $"{verb} {NameIn(packet[5..])}" : $"{packet[0]}";
            await server.Requests.AnswerAsync(request, async () =>
            {
                await writing.WaitAsync(stopped);
                await stream.WriteAsync(Text([type, .. packet[1..5], .. fields]), stopped);
                writing.Release();
            });
        }
    }

    private static string NameIn(byte[] fields) => Encoding.UTF8.GetString(fields, 4, Number(fields)).Replace("./", "").TrimStart('/');

    private static int Number(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadInt32BigEndian(bytes);

    private static byte[] Numbers(params int[] numbers) =>
        [.. numbers.SelectMany(number => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(number)))];

    private static byte[] Text(byte[] bytes) => [.. Numbers(bytes.Length), .. bytes];

    private static byte[] Text(string text) => Text(Encoding.UTF8.GetBytes(text));

    // Size, mode and times.
    private byte[] Describe(byte[] file) =>
        Numbers(1 | 4 | 8, 0, file.Length + server.SizeError, 0x81A4, 0, (int)server.Modified.ToUnixTimeSeconds());

    private static byte[] Overlay(byte[] file, int offset, byte[] data)
    {
        var changed = new byte[Math.Max(file.Length, offset + data.Length)];
        file.CopyTo(changed, 0);
        data.CopyTo(changed, offset);
        return changed;
    }

    private int Move(string from, string to)
    {
        if (!server.Files.TryGetValue(from, out var file))
        {
            return NoSuchFile;
        }

        server.Files[to] = file;
        return server.Files.TryRemove(from, out _) ? Ok : Failure;
    }

    private (byte, byte[]) Answer(byte type, byte[] fields)
    {
        var name = NameIn(fields);
        var rest = fields[(4 + Number(fields))..];
        var file = server.Files.GetValueOrDefault(name);
        var offset = type is Read or Write ? Number(rest.AsSpan(4)) : 0;
        var wanted = type is Read ? Math.Min(server.LargestRead, Number(rest.AsSpan(8))) : 0;
        switch (type)
        {
            case Open when _handles >= server.MostHandles:
                return (Status, Numbers(Failure));
            case Rename:
                return (Status, Numbers(!server.Files.ContainsKey(NameIn(rest)) ? Move(name, NameIn(rest)) : Failure));
            case Extended when server.HasPosixRename:
                return (Status, Numbers(Move(NameIn(rest), NameIn(rest[(4 + Number(rest))..]))));
            case SetStat:
                return (Status, Numbers(Ok));
            case LinkStat when server.Links.Contains(name):
                return (Attributes, Numbers(4, 0xA1FF));
            case Open when (Number(rest) & Truncating) != 0 || ((Number(rest) & Creating) != 0 && file is null):
                (server.Files[name], server.Modified) = ([], DateTimeOffset.UtcNow);
                return (Handle, Text(name));
            case Write when offset + rest.Length - 12 > server.Room:
                // OpenSSH has no word for a full disk.
                return (Status, [.. Numbers(Failure), .. Text("Failure")]);
            case Write:
                server.Files.AddOrUpdate(name, [], (_, old) => Overlay(old, offset, rest[12..]));
                return (Status, Numbers(Ok));
            case OpenFolder when name.Length == 0:
                _hasListed = false;
                return (Handle, Text(name));
            case ReadFolder when server.EndlessName is { } endless:
                byte[] entry = [.. Text(endless), .. Text($"-rw-r--r-- 1 me us 1 Feb 29 2024 {endless}"), .. Describe([])];
                var count = 200_000 / entry.Length;
                return (Name, [.. Numbers(count), .. Enumerable.Repeat(entry, count).SelectMany(bytes => bytes)]);
            case ReadFolder when !_hasListed && !server.Files.IsEmpty:
                _hasListed = true;
                var entries = server.Files.SelectMany(each =>
                    Text(each.Key).Concat(Text($"-rw-r--r-- 1 me us 1 Feb 29 2024 {each.Key}")).Concat(Describe(each.Value)));
                return (Name, [.. Numbers(server.Files.Count), .. entries]);
            default:
                return type switch
                {
                    Open when file is not null => (Handle, Text(name)),
                    RealPath => (Name, [.. Numbers(1), .. Text(server.Home), .. Text(""), .. Numbers(0)]),
                    Stat or LinkStat when file is not null => (Attributes, Describe(file)),
                    Read when offset < file!.Length => (Data, Text(file[offset..Math.Min(file.Length, offset + wanted)])),
                    Read or ReadFolder => (Status, Numbers(End)),
                    _ => (Status, Numbers(type == Close || (type == Remove && server.Files.TryRemove(name, out _)) ? Ok : NoSuchFile)),
                };
        }
    }
}
