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
    private const int MostAtOnce = 1000;
    private const long SmallestWorthANote = 64 * 1024;

    // Windows renames an open file only if it is shared for deletion. Elsewhere that sharing would weaken the lock.
    private static readonly FileShare Lock = OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None;

    private readonly FileStream _stream;
    private readonly SafeFileHandle _handle;
    private readonly string _path;
    private PartialNote? _note;
    private long _end;
    private bool _wasMoved;

    private PartialFile(string path, FileStream stream) => (_path, _stream, _handle) = (path, stream, stream.SafeFileHandle);

    public ResumePoint? ResumePoint =>
        _note is not null && _end > 0 ? new(_end) { Validator = _note.Validator, TotalLength = _note.TotalLength } : null;

    public ByteRange[]? Missing => _note?.Missing;

    /// <summary>False for the file of a call that found another downloading to the same name.</summary>
    public bool CanBeAdopted => _path.EndsWith(Suffix, StringComparison.Ordinal);

    private string NotePath => _path + ".note";

    /// <summary>Calls that download to one name each get a whole file, and the last one stands.</summary>
    public static PartialFile Create(string destination)
    {
        var number = 0;
        PartialFile? partial;
        do
        {
            TakeAbandoned(PathFor(destination, number))?.Delete();
            partial = number < MostAtOnce
                ? TryCreate(PathFor(destination, number++), destination)
                : throw new IOException($"{MostAtOnce} other downloads are writing it");
        }
        while (partial is null);

        // The note of a file that is gone must not vouch for this one.
        partial.DeleteNote();
        for (; File.Exists(PathFor(destination, number)); number++)
        {
            TakeAbandoned(PathFor(destination, number))?.Delete();
        }

        return partial;
    }

    /// <summary>What an earlier call left of the same URL, if it has a start and its note is whole.</summary>
    public static PartialFile? Adopt(string destination, string address)
    {
        var partial = TakeAbandoned(PathFor(destination, 0));
        if (partial is not null && PartialNote.Read(partial.NotePath) is { } note && note.Source == PartialNote.Digest(address))
        {
            partial.Take(note);
        }

        if (partial?.ResumePoint is not null)
        {
            return partial;
        }

        partial?.Delete();
        return null;
    }

    /// <summary>Starts with what a file holds, and tells how much that was.</summary>
    public long CopyFrom(string path, CancellationToken cancel)
    {
        using var existing = File.Exists(path) ? File.OpenRead(path) : Stream.Null;
        var buffer = new byte[1024 * 1024];
        while (existing.Read(buffer) is > 0 and var count)
        {
            cancel.ThrowIfCancellationRequested();
            Write(buffer.AsSpan(0, count), offset: null);
        }

        return _end;
    }

    /// <summary>Says what this is the start of, so that a retry or a later call can continue it.</summary>
    public void Describe(string address, string? validator, long? totalLength, bool mustRecord)
    {
        _note = new(PartialNote.Digest(address), validator, totalLength);
        if (CanBeAdopted && (mustRecord || totalLength is not < SmallestWorthANote))
        {
            _note.Write(NotePath);
        }
    }

    public void NoteMissing(ByteRange[] missing)
    {
        if (_note is not null)
        {
            Take(_note with { Missing = missing });
        }

        if (CanBeAdopted)
        {
            _note?.Write(NotePath);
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
            FilePermissions.Inherit(_handle, destination);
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
        // Once it has moved, its old name and the note's may be another call's.
        if (!_wasMoved)
        {
            DeleteNote();
            AtomicFile.Discard(_path);
        }

        Dispose();
    }

    /// <summary>Closes it, and leaves it for a later call.</summary>
    public void Dispose() => _stream.Dispose();

    private static PartialFile? TryCreate(string path, string destination)
    {
        try
        {
            return IfStillAt(path, FilePermissions.CreateNew(path, destination, Lock));
        }
        catch (IOException taken) when (FileErrors.IsTaken(taken))
        {
            return null;
        }
        catch (UnauthorizedAccessException) when (Path.Exists(path))
        {
            return null;
        }
    }

    private static PartialFile? TakeAbandoned(string path)
    {
        try
        {
            return FileKinds.IsPlainFile(path) ? IfStillAt(path, new(path, FileMode.Open, FileAccess.ReadWrite, Lock, bufferSize: 0)) : null;
        }
        catch (Exception inUse) when (FileErrors.IsFileError(inUse))
        {
            return null;
        }
    }

    // Before we had the lock, its owner may have given it its name, or another call may have taken it for abandoned.
    private static PartialFile? IfStillAt(string path, FileStream locked)
    {
        if (FileKinds.IsAt(locked.SafeFileHandle, path))
        {
            return new(path, locked);
        }

        locked.Dispose();
        return null;
    }

    // A name of up to 255 bytes must leave room for the suffixes.
    private static string PathFor(string destination, int number)
    {
        var name = Path.GetFileName(destination);
        var stem = Encoding.UTF8.GetByteCount(name) > 200 ? PartialNote.Digest(name) : name;
        return Path.Combine(Path.GetDirectoryName(destination)!, number == 0 ? stem + Suffix : $"{stem}{Suffix}-{number}");
    }

    private void Take(PartialNote note) =>
        (_note, _end) = (note, Math.Min(_stream.Length, note.Missing is [var hole, ..] ? hole.Start : long.MaxValue));

    private void DeleteNote() => AtomicFile.Discard(NotePath);
}
