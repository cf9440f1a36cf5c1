using System.Security.Cryptography;
using System.Text;
using Microsoft.Win32.SafeHandles;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>
/// A download in progress, beside its destination. It stays locked while it is written, which tells a live one from what
/// a killed process left. A note next to it says what it is the start of.
/// </summary>
internal sealed class PartialFile : IDisposable
{
    private const string Suffix = ".pstransfer-partial";
    private const long SmallestWorthANote = 64 * 1024;

    // Windows renames an open file only if it is shared for deletion. Elsewhere that sharing would weaken the lock.
    private static readonly FileShare Lock = OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None;

    private readonly FileStream _stream;
    private readonly SafeFileHandle _handle;
    private readonly string _path;
    private PartialNote? _note;
    private long _end;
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
        _handle = _stream.SafeFileHandle;
    }

    public ResumePoint? ResumePoint =>
        _note is not null && _end > 0 ? new(_end) { Validator = _note.Validator, TotalLength = _note.TotalLength } : null;

    public ByteRange[]? Missing => _note?.Missing;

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
            partial._end = partial._stream.Length;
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
        if (partial is not null && PartialNote.Read(partial.NotePath) is { } note && note.Source == PartialNote.Digest(address))
        {
            partial.Take(note);
            return partial;
        }

        partial?.Delete();
        return null;
    }

    /// <summary>Says what this is the start of, so that a retry or a later call can continue it.</summary>
    public void Describe(string address, string validator, long? totalLength, bool mustRecord)
    {
        _note = new(PartialNote.Digest(address), validator, totalLength);
        if (mustRecord || totalLength is not < SmallestWorthANote)
        {
            _hasNote = true;
            _note.Write(NotePath);
        }
    }

    public void NoteMissing(ByteRange[] missing)
    {
        if (_note is not null)
        {
            Take(_note with { Missing = missing });
            _hasNote = true;
            _note.Write(NotePath);
        }
    }

    /// <summary>At an offset, or else after what came before.</summary>
    public void Write(ReadOnlySpan<byte> data, long? offset)
    {
        RandomAccess.Write(_handle, data, offset ?? _end);
        _end += offset is null ? data.Length : 0;
    }

    public Stream Rewind()
    {
        _stream.Position = 0;
        return _stream;
    }

    public void MoveTo(string destination, bool replace, DateTimeOffset? modified)
    {
        if (modified is { } time)
        {
            File.SetLastWriteTimeUtc(_handle, time.UtcDateTime);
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
    private static string PathFor(string destination, string distinction)
    {
        var name = Path.GetFileName(destination);
        var stem = Encoding.UTF8.GetByteCount(name) > 200 ? PartialNote.Digest(name) : name;
        return Path.Combine(Path.GetDirectoryName(destination)!, stem + distinction + Suffix);
    }

    private void Take(PartialNote note) => (_note, _end) = (note, Math.Min(_stream.Length, note.Missing is [var hole, ..] ? hole.Start : long.MaxValue));

    private void DeleteNote()
    {
        AtomicFile.Discard(_hasNote ? NotePath : null);
        _hasNote = false;
    }
}
