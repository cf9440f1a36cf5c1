using PSTransfer.Engine.Files;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers.Resuming;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>Downloads to a partial file, which takes its name only when it is whole and checked.</summary>
internal sealed class FileSink : Sink
{
    private readonly OutputOptions _options;
    private readonly string _address;
    private readonly MemoryStream _preamble = new();
    private OutputTarget _target;
    private PartialFile? _partial;
    private RemoteFile? _file;
    private RemoteFile? _matched;
    private bool _isStale;
    private Overlap? _overlap;

    public FileSink(TransferRequest request, TransferUrl url)
        : base(request)
    {
        (_options, _address) = (request.Output, url.Address);
        _target = OutputTarget.For(request, url);
        if (!MayLeaveTarget)
        {
            _target.RequireFree();
        }

        if (IsResuming && request.ResumeFrom is null && _target.HasName)
        {
            _partial = FileErrors.Writing(_target.Path, () => PartialFile.Adopt(_target.Destination, _address));
        }
    }

    public override ResumePoint? ResumePoint
    {
        get
        {
            if (Request.ResumeFrom is not null && _partial is null)
            {
                return base.ResumePoint;
            }

            var point = _partial?.ResumePoint
                ?? (Existing is { } file ? new(file.Length) { Validator = _matched?.Validator, TotalLength = _matched?.TotalLength } : null);
            return _overlap is null ? point : point! with { Offset = point.Offset - _overlap.Length };
        }
    }

    public override FileSink Resumable => this;

    /// <summary>When the file to continue was last written, if something else downloaded it.</summary>
    public DateTimeOffset? Written => _partial is null ? Existing?.LastWriteTimeUtc : null;

    /// <summary>The holes that a download in segments left, if this continues one.</summary>
    public ByteRange[]? Missing => _partial?.Missing;

    private bool IsResuming => Request.Resume && Request.Body is null;

    // Only the answer shows whether the file is to be replaced, so one that is in use is refused when the body begins.
    private bool MayLeaveTarget =>
        IsResuming
        || _options is { UseServerFileName: true, Path: null }
        || Request is { IfModifiedSince: not null } or { IfUnmodifiedSince: not null } or { Http.EtagCompareFile: not null }
        || Array.Exists(Request.Headers, header => header.Name.StartsWith("If-", StringComparison.OrdinalIgnoreCase));

    private FileInfo? Existing =>
        IsResuming && !_isStale && new FileInfo(_target.Destination) is { Exists: true, LinkTarget: null, Length: > 0 } file ? file : null;

    // Included headers would count as content, and a part of a file is not the file's start.
    private bool HoldsPlainPrefix => !_options.IncludeHeaders && Request is { Range: null, ResumeFrom: null, Body: null };

    /// <summary>What would be continued, from an offset on.</summary>
    public Stream ReadKept(long offset) => FileErrors.Writing(_target.Path, () =>
    {
        var kept = _partial?.Rewind() ?? File.OpenRead(_target.Destination);
        kept.Position = offset;

        // The partial file stays open, and so locked.
        return _partial is null ? kept : new BoundedStream(kept, kept.Length - offset);
    });

    /// <summary>Has the next try start so many bytes early, and fail unless they are those that are here.</summary>
    public async Task RepeatEndAsync(int most)
    {
        var end = ResumePoint!.Offset;
        var bytes = new byte[Math.Min(most, end)];
        using var kept = ReadKept(end - bytes.Length);
        await kept.ReadExactlyAsync(bytes, Stopped);
        _overlap = new(bytes);
    }

    /// <param name="matched">The remote file that the kept bytes are of, or null to forget them.</param>
    public void ContinueFrom(RemoteFile? matched)
    {
        (_matched, _isStale) = (_partial is null ? matched : null, matched is null);
        if (_isStale)
        {
            DropPartial();
        }
    }

    public override void Open(RemoteFile file)
    {
        _target = _target.WithServerName(file.Name);
        _overlap = file.Offset > 0 ? _overlap : null;
        var added = _overlap is null ? file : file with { Offset = file.Offset + _overlap.Length, Length = file.Length - _overlap.Length };
        var isWholeAlready = added is { Offset: > 0, Length: 0 };
        if (MayLeaveTarget && !isWholeAlready)
        {
            _target.RequireFree();
        }

        _file = added;
        if (file.Offset == 0)
        {
            DropPartial();
            StartPartial();
        }

        if (_preamble.Length > 0)
        {
            Write(_preamble.ToArray());
        }
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        if (_file is null)
        {
            _preamble.Write(data.Span);
        }
        else
        {
            // Until now, another try would have kept the heads of this one, as a redirect's are kept.
            _preamble.SetLength(0);
            Write(_overlap is null ? data.Span : _overlap.Skip(data.Span));
        }

        return default;
    }

    /// <summary>For segments, from any thread, once the file has been opened.</summary>
    public void WriteAt(long offset, ReadOnlySpan<byte> data) => Write(data, offset);

    public void NoteMissing(ByteRange[] missing) => FileErrors.Writing(_target.Path, () =>
    {
        (_partial ?? StartPartial()).NoteMissing(missing);
        return true;
    });

    public override void PrepareRetry()
    {
        (_file, _overlap) = (null, null);
        if (_partial?.ResumePoint is null || !(IsResuming || Request.Retry.OnBrokenConnection))
        {
            DropPartial();
        }
    }

    public override void Commit(TransferResult result)
    {
        // With no body at all, as after a 304, the old file stands.
        if (_file is null && _preamble.Length > 0)
        {
            Open(new(0) { Offset = ResumePoint?.Offset ?? 0 });
        }

        try
        {
            result.Path = _file is not null && _partial is not null ? Finish(_partial, _options.RemoteTime ? _file.Modified : null) : KeepExisting();
        }
        catch (TransferException mismatch)
        {
            (mismatch.Result, result.Wire.WasContinued) = (result, _file?.Offset > 0);
            throw;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(_target.Path, error);
        }
        finally
        {
            if (_file is not null)
            {
                DropPartial();
            }
        }
    }

    public override void Dispose()
    {
        if (IsResuming && _partial is { ResumePoint: not null, CanBeAdopted: true })
        {
            _partial.Dispose();
        }
        else
        {
            DropPartial();
        }

        base.Dispose();
    }

    private string Finish(PartialFile partial, DateTimeOffset? modified)
    {
        Checksum?.Verify(partial.Rewind(), Stopped);
        return _target.Place(partial, modified);
    }

    private string? KeepExisting()
    {
        if (!File.Exists(_target.Path) || Request.HeadOnly)
        {
            return null;
        }

        using var existing = Checksum is null ? Stream.Null : File.OpenRead(_target.Path);
        Checksum?.Verify(existing, Stopped);
        return _target.Path;
    }

    private void Write(ReadOnlySpan<byte> data, long? offset = null)
    {
        try
        {
            (_partial ?? StartPartial()).Write(data, offset);
        }
        catch (Exception error) when (FileErrors.IsFileError(error) || error is ArgumentOutOfRangeException)
        {
            throw FileErrors.CannotWrite(_target.Path, error);
        }
    }

    // Continuing a finished-looking file works on a copy, so that a failure leaves that file as it was.
    private PartialFile StartPartial() => FileErrors.Writing(_target.Path, () =>
    {
        _partial = PartialFile.Create(_target.Destination);
        if (_file!.Offset > 0 && _partial.CopyFrom(_target.Destination, Stopped) != _file.Offset && Request.ResumeFrom is null)
        {
            throw new IOException("something else changed it while it was being continued");
        }

        if (HoldsPlainPrefix && (_file.Validator is not null || Checksum is not null))
        {
            _partial.Describe(_address, _file.Validator, _file.TotalLength ?? _file.Offset + _file.Length, mustRecord: IsResuming);
        }
        else if (HoldsPlainPrefix && IsResuming && Request.RequireResume)
        {
            // It is continued on the user's word, even from a file that has grown.
            _partial.Describe(_address, validator: null, totalLength: null, mustRecord: true);
        }

        return _partial;
    });

    private void DropPartial()
    {
        _partial?.Delete();
        _partial = null;
    }
}
