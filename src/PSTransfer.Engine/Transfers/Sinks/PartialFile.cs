using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>
/// A download in progress, beside its destination. It stays locked while it is written, which tells a live one from what
/// a killed process left. A note next to it says what it is the start of; docs/formats.md has the format.
/// </summary>
internal sealed class PartialFile : IDisposable
{
    private const string Suffix = ".pstransfer-partial";
    private const string NoteHeading = "PSTransfer partial download 1";
    private const long SmallestWorthANote = 64 * 1024;

    // Windows renames an open file only if it is shared for deletion. Elsewhere that sharing would weaken the lock.
    private static readonly FileShare Lock = OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None;

    private readonly FileStream _stream;
    private readonly string _path;
    private ResumePoint? _identity;
    private bool _hasNote;
    private bool _wasMoved;

    private PartialFile(string path, FileMode mode, UnixFileMode? permissions = null)
    {
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.ReadWrite, Share = Lock, BufferSize = 0 };
        if (!OperatingSystem.IsWindows() && permissions is not null)
        {
            options.UnixCreateMode = permissions;
        }

        (_path, _stream) = (path, new FileStream(path, options));
    }

    public ResumePoint? ResumePoint => _identity is not null && _stream.Length > 0 ? _identity with { Offset = _stream.Length } : null;

    private string NotePath => _path + ".note";

    public static PartialFile Create(string destination, bool copyExisting)
    {
        var path = PathFor(destination, "");
        TakeAbandoned(path)?.Delete();
        var permissions = AtomicFile.ModeOf(destination) | UnixFileMode.UserRead | UnixFileMode.UserWrite;
        PartialFile partial;
        try
        {
            partial = new(path, FileMode.CreateNew, permissions);
        }
        catch (IOException)
        {
            // Another call is downloading to the same name. Each gets a whole file, and the last one stands.
            partial = new(PathFor(destination, "." + RandomNumberGenerator.GetHexString(8, lowercase: true)), FileMode.CreateNew, permissions);
        }

        try
        {
            using var existing = copyExisting && File.Exists(destination) ? File.OpenRead(destination) : Stream.Null;
            existing.CopyTo(partial._stream, 1024 * 1024);
            return partial;
        }
        catch
        {
            partial.Delete();
            throw;
        }
    }

    /// <summary>What an earlier call left of the same URL, if its note is whole.</summary>
    public static PartialFile? Adopt(string destination, string address)
    {
        var partial = TakeAbandoned(PathFor(destination, ""));
        if (partial is not null && TextFile.ReadLines(partial.NotePath) is [NoteHeading, var source, var validator, var length, ""]
            && source == Digest(address))
        {
            partial._identity = new(0) { Validator = validator, TotalLength = long.TryParse(length, out var total) ? total : null };
            partial._stream.Seek(0, SeekOrigin.End);
            return partial;
        }

        partial?.Delete();
        return null;
    }

    /// <summary>Says what this is the start of, so that a retry or a later call can continue it.</summary>
    public void Describe(string address, string validator, long? totalLength, bool mustRecord)
    {
        _identity = new(0) { Validator = validator, TotalLength = totalLength };
        if (mustRecord || totalLength is not < SmallestWorthANote)
        {
            _hasNote = true;
            AtomicFile.Write(NotePath, Encoding.UTF8.GetBytes($"{NoteHeading}\n{Digest(address)}\n{validator}\n{totalLength?.ToString(CultureInfo.InvariantCulture)}\n"));
        }
    }

    public void Append(ReadOnlySpan<byte> data) => _stream.Write(data);

    public Stream Rewind()
    {
        _stream.Position = 0;
        return _stream;
    }

    public void MoveTo(string destination, bool replace, DateTimeOffset? modified)
    {
        if (modified is { } time)
        {
            File.SetLastWriteTimeUtc(_stream.SafeFileHandle, time.UtcDateTime);
        }

        DeleteNote();
        if (replace)
        {
            AtomicFile.Replace(_path, destination);
        }
        else
        {
            File.Move(_path, destination);
        }

        _wasMoved = true;
    }

    /// <summary>Closes it, and removes it unless it has been moved.</summary>
    public void Delete()
    {
        DeleteNote();
        AtomicFile.Discard(_wasMoved ? null : _path);
        Dispose();
    }

    /// <summary>Closes it, and leaves it for a later call.</summary>
    public void Dispose() => _stream.Dispose();

    private static PartialFile? TakeAbandoned(string path)
    {
        try
        {
            if (new FileInfo(path) is not { Exists: true, LinkTarget: null })
            {
                return null;
            }

            // Its owner may have finished and renamed it between our opening and our locking it.
            var partial = new PartialFile(path, FileMode.Open) { _hasNote = true };
            if (new FileInfo(path) is { Exists: true } still && still.Length == partial._stream.Length)
            {
                return partial;
            }

            partial.Dispose();
        }
        catch (Exception inUse) when (FileErrors.IsFileError(inUse))
        {
        }

        return null;
    }

    // A name of up to 255 bytes must leave room for the suffixes.
    private static string PathFor(string destination, string distinction) => Path.GetFileName(destination) is var name && Encoding.UTF8.GetByteCount(name) > 200
        ? Path.Combine(Path.GetDirectoryName(destination)!, Digest(name) + distinction + Suffix)
        : destination + distinction + Suffix;

    // A URL may hold a token, so the note has only its hash.
    private static string Digest(string text) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private void DeleteNote()
    {
        AtomicFile.Discard(_hasNote ? NotePath : null);
        _hasNote = false;
    }
}
