namespace PSTransfer.Engine.Files;

internal sealed record NewFile(string Path, byte[] Content, bool IsPrivate = false);

/// <summary>Files that are of use only together, such as a certificate and its key. Either all are replaced, or none.</summary>
internal static class FileSet
{
    public static void Write(IReadOnlyList<NewFile> files)
    {
        List<Step> steps = [];
        try
        {
            // Whatever needs room or permission comes first, so that only renames are left to fail, and to undo.
            foreach (var file in files.Where(file => !FileKinds.IsDevice(file.Path)))
            {
                Replacing.Check(file.Path);
                var step = FileErrors.Writing(file.Path, () => new Step(file, AtomicFile.FollowLinks(file.Path)));
                steps.Add(step);
                FileErrors.Writing(file.Path, () => step.Prepare(mayBeUndone: file != files[^1]));
            }

            files.Where(file => FileKinds.IsDevice(file.Path)).ToList().ForEach(device => AtomicFile.Write(device.Path, device.Content));
            Commit(steps);
        }
        finally
        {
            steps.ForEach(step => step.CleanUp());
        }
    }

    /// <summary>Whether writing to one path replaces the other, whatever links lead there.</summary>
    public static bool IsSame(string one, string other) => FileErrors.Writing(
        one, () => RealPath(one).Equals(RealPath(other), OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase));

    private static string RealPath(string path)
    {
        if (Path.GetDirectoryName(path) is not { Length: > 0 } folder)
        {
            return path;
        }

        var named = Path.Join(RealPath(folder), Path.GetFileName(path));
        return AtomicFile.FollowLinks(named) is var target && target == named ? named : RealPath(target);
    }

    private static void Commit(List<Step> steps)
    {
        for (var index = 0; index < steps.Count; index++)
        {
            try
            {
                steps[index].Commit();
            }
            catch (Exception error) when (FileErrors.IsFileError(error))
            {
                steps[..index].ForEach(done => FileErrors.Writing(done.Path, done.Undo));
                throw FileErrors.CannotWrite(steps[index].Path, error);
            }
        }
    }

    private sealed class Step(NewFile file, string target)
    {
        private string? _new;
        private string? _old;

        public string Path => file.Path;

        public Step Prepare(bool mayBeUndone)
        {
            _new = AtomicFile.WriteBeside(target, file.Content, file.IsPrivate);
            _old = mayBeUndone && File.Exists(target) ? AtomicFile.WriteBeside(target, File.ReadAllBytes(target), isPrivate: false) : null;
            return this;
        }

        public void Commit() => AtomicFile.Replace(_new!, target);

        public Step Undo()
        {
            // Should it not get its name back, the only copy of the old content must outlast the clean-up.
            (var old, _old) = (_old, null);
            if (old is null)
            {
                File.Delete(target);
            }
            else
            {
                AtomicFile.Replace(old, target);
            }

            return this;
        }

        public void CleanUp()
        {
            AtomicFile.Discard(_new);
            AtomicFile.Discard(_old);
        }
    }
}
