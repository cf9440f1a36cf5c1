using System.Runtime.CompilerServices;
using System.Text;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Uploads;

/// <summary>Content to send, read in chunks and afresh each time it is sent. A chunk is valid until the next is asked for.</summary>
internal sealed record Upload(long? Length, Func<CancellationToken, IAsyncEnumerable<ReadOnlyMemory<byte>>> Read)
{
    private const int ChunkSize = 256 * 1024;

    public string? ContentType { get; init; }

    /// <summary>All of it, where it is already in memory.</summary>
    public byte[]? Bytes { get; init; }

    /// <summary>The file that it is the unchanged content of.</summary>
    public string? Path { get; init; }

    /// <summary>Fails if not even its start can be read. For a protocol to ask before it empties the target.</summary>
    public Func<CancellationToken, Task> RequireReadableAsync { get; init; } = _ => Task.CompletedTask;

    /// <summary>Whether a try has begun to send what <see cref="Skip"/> left.</summary>
    public bool WasBegun { get; private set; }

    /// <summary>Checks at once that every file in it can be read.</summary>
    public static Upload Of(RequestBody body, TransferRequest request)
    {
        var upload = body.Parts is null ? OfSingle(body) : new Multipart(request.Http.FormEscape).Create(body, request.Headers);
        upload = body.ConvertLineEnds ? UploadEncodings.WithCrLf(upload) : upload;
        return upload.Length is null ? Lookahead.Over(upload) : upload with { RequireReadableAsync = upload.ReadStartAsync };
    }

    public static Upload OfSingle(RequestBody body) => (body switch
    {
        { Path: { } path } => OfFile(path),
        { Stream: { } stream } => OfStream(stream, "the input"),
        _ => OfBytes(body.Bytes ?? []),
    }) with
    { ContentType = body.ContentType };

    public static Upload OfText(string text) => OfBytes(Encoding.UTF8.GetBytes(text));

    public static Upload OfBytes(byte[] bytes) => new(bytes.Length, _ => Once(bytes)) { Bytes = bytes };

    public static Upload Join(IReadOnlyList<Upload> parts) =>
        new(parts.All(part => part.Length is not null) ? parts.Sum(part => part.Length) : null, cancel => ReadAll(parts, cancel));

    /// <summary>The rest, for a resumed upload.</summary>
    public Upload Skip(long count) => this with { Length = Length - count, Bytes = null, Path = null, Read = cancel => ReadAfter(count, cancel) };

    private static Upload OfFile(string path)
    {
        // Opening a pipe to look at it would use it up.
        if (FileKinds.IsSpecial(path))
        {
            return OfDevice(path);
        }

        using var file = OpenFile(path);
        long? length = file.Length > 0 || file.ReadByte() < 0 ? file.Length : null;
        return new(length, cancel => ReadFile(path, 0, length, cancel)) { Path = path };
    }

    private static Upload OfDevice(string path)
    {
        var isUsedUp = false;
        return new(null, cancel => isUsedUp ? throw CannotRewind(path) : ReadDevice(cancel));

        async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadDevice([EnumeratorCancellation] CancellationToken cancel)
        {
            // A pipe opens only once it has a writer.
            using var device = await Task.Run(() => OpenFile(path), cancel).WaitAsync(cancel);
            isUsedUp = !device.CanSeek;
            await foreach (var chunk in ReadStream(device, path, length: null, cancel))
            {
                yield return chunk;
            }
        }
    }

    private static TransferException CannotRewind(string name) =>
        new(TransferErrorCode.CouldNotRewind, $"The body must be sent again, but {name} can be read only once.");

    private static Upload OfStream(Stream stream, string name)
    {
        var start = stream.CanSeek ? stream.Position : 0;
        var length = stream.CanSeek ? stream.Length - start : (long?)null;
        var wasRead = false;
        return new(length, cancel =>
        {
            if (wasRead)
            {
                stream.Position = stream.CanSeek ? start : throw CannotRewind(name);
            }

            wasRead = true;
            return ReadStream(stream, name, length, cancel);
        });
    }

    private static FileStream OpenFile(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }
    }

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadFile(
        string path, long start, long? length, [EnumeratorCancellation] CancellationToken cancel)
    {
        using var file = OpenFile(path);
        file.Position = start;
        await foreach (var chunk in ReadStream(file, path, length, cancel))
        {
            yield return chunk;
        }
    }

    /// <summary>Gives exactly the promised length, though a file may grow or shrink meanwhile.</summary>
    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadStream(
        Stream stream, string name, long? length, [EnumeratorCancellation] CancellationToken cancel)
    {
        var buffer = new byte[Math.Min(length ?? ChunkSize, ChunkSize)];
        for (var left = length ?? long.MaxValue; left > 0;)
        {
            cancel.ThrowIfCancellationRequested();
            int count;
            try
            {
                // A file answers at once, and a pipe may never, nor heed a token.
                var room = buffer.AsMemory(0, (int)Math.Min(left, buffer.Length));
                count = stream.CanSeek ? stream.Read(room.Span) : await stream.ReadAsync(room, cancel).AsTask().WaitAsync(cancel);
                left = count > 0 ? left - count : length is null ? 0 : throw new IOException("it became shorter while it was being sent");
            }
            catch (IOException error)
            {
                throw FileErrors.CannotRead(name, error);
            }

            yield return buffer.AsMemory(0, count);
        }
    }

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> Once(byte[] bytes)
    {
        yield return bytes;
    }

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAll(
        IReadOnlyList<Upload> parts, [EnumeratorCancellation] CancellationToken cancel)
    {
        foreach (var part in parts)
        {
            await foreach (var chunk in part.Read(cancel))
            {
                yield return chunk;
            }
        }
    }

    private async Task ReadStartAsync(CancellationToken cancel)
    {
        await using var chunks = (Path is null ? Read(cancel) : ReadFile(Path, 0, Math.Min(Length!.Value, 1), cancel)).GetAsyncEnumerator(cancel);
        await chunks.MoveNextAsync();
    }

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAfter(long count, [EnumeratorCancellation] CancellationToken cancel)
    {
        // A file is entered at that place: reading up to it could take longer than a server waits.
        WasBegun = true;
        var (chunks, left) = Path is { } path ? (ReadFile(path, count, Length - count, cancel), 0) : (Read(cancel), count);
        await foreach (var chunk in chunks)
        {
            var skipped = (int)Math.Min(left, chunk.Length);
            left -= skipped;
            yield return chunk[skipped..];
        }
    }
}
